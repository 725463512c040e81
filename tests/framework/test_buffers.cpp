#include <sigloom/array.hpp>

#include "samples/pieces.hpp"
#include "support/catch.hpp"

namespace sigloom::framework {
namespace {

TEST_CASE("slabs beyond the plan's limit go to scratch space, and keep their samples") {
  const auto storage =
      std::make_shared<const Storage>(Dataset(Box("tx", {100, 1000}), Type::float32), true);
  BufferPool pool;
  pool.limit(mebibyte, 2 * storage->bytes({0, 10}));
  Workspace workspace(pool);
  const auto slab_at = [&](Index first) {
    auto slab = std::make_unique<SlabPiece>(storage, Span{first, first + 10});
    slab->allocate(pool, "");
    const Box box = storage->box(0, slab->span());
    slab->put(0, Array<float>(box, static_cast<float>(first)).view(), workspace);
    CHECK(slab->get(0, box, workspace).as<float>()(9, 999) == static_cast<float>(first));
    return slab;
  };
  auto first = slab_at(10);
  const auto second = slab_at(20);
  CHECK(second->in_memory() != nullptr);
  CHECK(slab_at(30)->in_memory() == nullptr);
  first.reset();
  CHECK(slab_at(40)->in_memory() != nullptr);
}

}  // namespace
}  // namespace sigloom::framework
