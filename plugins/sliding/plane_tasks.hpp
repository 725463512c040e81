// The tasks that denoise one plane where it stands, tile by tile.
#pragma once

#include <memory>

#include "sliding/account.hpp"
#include "sliding/assumption.hpp"

namespace sigloom::sliding {

struct PlaneJob {
  size_t plane = 0;
  std::vector<Assumption> volumes;   // one, or one for each volume of a series
  std::shared_ptr<Account> account;  // may be null
};

/// By sliding windows. A second input of the task is the clean reference, and a second output the
/// transparency.
void run_recipe(Task& task, const Recipe& recipe, PlaneJob job);

/// By groups of similar blocks.
void run_groups(Task& task, const Recipe& recipe, PlaneJob job);

}  // namespace sigloom::sliding
