// A batch across the ranks of a cluster. Rank 0 keeps the ledger, and works like the others.
#pragma once

#include "batch/ledger.hpp"
#include "cluster/cluster.hpp"

namespace sigloom::framework {

/// For rank 0. With `split`, the batch is one job that all ranks share slab by slab.
void lead(const Cluster& cluster, Ledger& ledger, JobRunner& runner, double timeout, bool split);
/// For rank 0, if there is nothing to run: lets the others go.
void dismiss(const Cluster& cluster);
/// For every other rank: takes jobs as it becomes free.
void follow(const Cluster& cluster, JobRunner& runner, double timeout);

}  // namespace sigloom::framework
