// Assembles a region of a stream from its pieces, with borders beyond the dataset's edge.
#pragma once

#include "samples/pieces.hpp"

namespace sigloom::framework {

struct Request {
  size_t plane = 0;
  Box whole;  // the plane
  Box region;
  Type type = Type::float32;
  Border border = Border::mirror;
  double fill = 0;
  bool finite = false;  // NaN and infinity are an `Error` that names their position
  std::optional<Limits> limits{};
};

/// A view for a kernel: of the piece itself where that will do, else of a copy in `workspace`.
AnyView gather(const Pieces& pieces, const Request& request, Workspace& workspace);

/// Copies the region into `target`, and returns how many samples were clipped.
Index gather_into(const Pieces& pieces, const Request& request, const AnyView& target,
                  Workspace& workspace);

/// Throws the `Error` for a NaN or infinity in `view`, a region of `request.whole`.
void require_finite(const AnyView& view, const Request& request);

}  // namespace sigloom::framework
