// How much of the machine this process may use.
#pragma once

#include <sigloom/sample_type.hpp>

namespace sigloom::framework {

/// The processors of the affinity mask, or fewer under a control group's quota.
int default_threads();
/// Half of the physical memory, or of the control group's limit. SIGLOOM_CGROUP_ROOT names the
/// folder where control groups are mounted, if that is not /sys/fs/cgroup.
Index default_memory();
/// The most that the process has had resident so far, in bytes.
Index peak_memory();

}  // namespace sigloom::framework
