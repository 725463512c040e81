#include "sliding/window/central.hpp"

#include <cmath>
#include <numbers>

#include "sliding/window/kernels.hpp"

namespace sigloom::sliding {
namespace {

template <class Real>
CentralBasis<Real> central_basis(const Window& window, int axis) {
  const Index size = window.size[axis];
  const std::vector<double> matrix = transform_matrix(window.transform, size);
  CentralBasis<Real> basis{size, {}, {}, {}};
  for (Index k = 0; k < size; ++k) {
    const double* const row = &matrix[k * size];
    if (std::abs(row[size / 2]) < 1e-9) continue;
    basis.kept.push_back(k);
    basis.rows.insert(basis.rows.end(), row, row + size);
    if (axis != window.recursive_axis()) continue;
    const double turn = (window.transform == Transform::dct ? 1 : 2) * std::numbers::pi *
                        static_cast<double>(k) / static_cast<double>(size);
    const double quadrature = k == 0 ? 0 : (row[0] * std::cos(turn) - row[1]) / std::sin(turn);
    basis.phasors.push_back({static_cast<Real>(row[0]), static_cast<Real>(quadrature),
                             static_cast<Real>(std::cos(turn)), static_cast<Real>(std::sin(turn))});
  }
  return basis;
}

template <class Real>
class Central {
 public:
  Central(const Window& window, const Pass& pass, const Views<Real>& views)
      : window_(window), views_(views), box_(views.out.box), guided_(pass.rule == Rule::wiener) {
    for (int axis = 0; axis < 3; ++axis) bases_[axis] = central_basis<Real>(window, axis);
    std::vector<Index> kept;
    const auto center = [this](int axis, size_t k) {
      return bases_[axis].rows[k * bases_[axis].size + bases_[axis].size / 2];
    };
    for (size_t z = 0; z < bases_[0].kept.size(); ++z) {
      for (size_t x = 0; x < bases_[2].kept.size(); ++x) {
        for (size_t y = 0; y < bases_[1].kept.size(); ++y) {
          kept.push_back((bases_[0].kept[z] * window.size[2] + bases_[2].kept[x]) * window.size[1] +
                         bases_[1].kept[y]);
          centers_.push_back(center(0, z) * center(1, y) * center(2, x));
        }
      }
    }
    if (window.method == Method::laplacian) {
      kept = {0, 1, 2, 3, 4};
      centers_.assign(5, -std::numbers::sqrt2_v<Real> / 3);
      centers_[0] = Real{1} / 3;
    }
    shrinkage_ = Shrinkage<Real>(window, pass, kept);
    for (Real& share : centers_) share *= static_cast<Real>(shrinkage_.unit);
    length_ = window.recursive_axis() < 0 ? 32 : window.restart();
  }

  void run() {
    const bool folded = window_.recursive_axis() == 2;
    const Index first = start(box_.origin[2]);
    const Index width =
        folded ? divide_up(box_.origin[2] + box_.shape[2] - first, length_) : box_.shape[2];
    CentralBlock<Real> block{&bases_[folded ? 2 : 1], &bases_[folded ? 1 : 2], &shrinkage_,
                             centers_.data(), window_.method == Method::laplacian};
    block.planes = std::ssize(bases_[0].kept);
    block.width = width;
    block.pitch = round_up(width, widest_vector) + round_up(block.across->size, widest_vector);
    block.plane_pitch = (length_ + block.down->size - 1) * block.pitch;
    const Index stack = block.planes * block.plane_pitch;
    memory_ = Array<Real>(2 * stack + 2 * block.plane_pitch, 0);
    block.noisy = memory_.data;
    block.pilot = guided_ ? memory_.data + stack : nullptr;
    block.out = memory_.data + 2 * stack;
    block.passed = block.out + block.plane_pitch;
    for (Index z = 0; z < box_.shape[0]; ++z) {
      if (!folded) filter_slice(block, z);
      for (Index y = 0; folded && y < box_.shape[1]; ++y) filter_line(block, z, y);
    }
  }

 private:
  Index start(Index position) const {
    return position - border_index(position, length_, Border::periodic);
  }
  /// The first sample of the window around a position, given in dataset coordinates.
  const Real* corner(const View<const Real>& view, Index z, Index y, Index x) const {
    return view.row(z - window_.size[0] / 2 - view.box.origin[0],
                    y - window_.size[1] / 2 - view.box.origin[1]) +
           x - window_.size[2] / 2 - view.box.origin[2];
  }

  void load(const CentralBlock<Real>& block, const View<const Real>& from, Index z, Index top,
            Real* planes) const {
    std::vector<Term<Real>> terms(window_.size[0]);
    const Index width = block.width + window_.size[2] - 1;
    for (Index row = 0; row < block.last + window_.size[1] - 1; ++row) {
      const Real* const first = corner(from, box_.origin[0] + z, top + row, box_.origin[2]);
      for (Index k = 0; k < block.planes; ++k) {
        for (Index i = 0; i < window_.size[0]; ++i) {
          terms[i] = {first + i * from.stride[0],
                      static_cast<Real>(bases_[0].rows[k * window_.size[0] + i] / shrinkage_.unit)};
        }
        Real* const to = planes + k * block.plane_pitch + row * block.pitch;
        kernels<Real>().mix(terms, width, to);
        std::fill(to + width, to + block.pitch, Real{0});
      }
    }
  }

  void filter_slice(CentralBlock<Real>& block, Index z) const {
    const Index begin = box_.origin[1];
    const Index end = begin + box_.shape[1];
    const Real share = 1 / static_cast<Real>(centers_.size());
    for (Index top = window_.recursive_axis() < 0 ? begin : start(begin); top < end;
         top += length_) {
      block.first = std::max<Index>(begin - top, 0);
      block.last = std::min(end - top, length_);
      load(block, views_.noisy, z, top, memory_.data);
      if (guided_) load(block, views_.pilot, z, top, memory_.data + (block.pilot - block.noisy));
      filter_block(block);
      for (Index row = block.first; row < block.last; ++row) {
        std::copy_n(block.out + row * block.pitch, block.width,
                    views_.out.row(z, top + row - begin));
        if (views_.transparency.data == nullptr) continue;
        Real* const to = views_.transparency.row(z, top + row - begin);
        for (Index x = 0; x < block.width; ++x) to[x] = share * block.passed[row * block.pitch + x];
      }
    }
  }

  /// A lone line is cut into pieces that stand side by side as columns, one for each lane.
  void filter_line(CentralBlock<Real>& block, Index z, Index y) const {
    const Index first = start(box_.origin[2]);
    const Index skipped = box_.origin[2] - first;
    const Index available = skipped + box_.shape[2] + window_.size[2] - 1;
    const auto fold = [&](const View<const Real>& from, Real* to) {
      const Real* const line = corner(from, box_.origin[0] + z, box_.origin[1] + y, first);
      const auto scale = static_cast<Real>(1 / shrinkage_.unit);
      for (Index row = 0; row < length_ + window_.size[2] - 1; ++row) {
        for (Index piece = 0; piece < block.width; ++piece)
          to[row * block.pitch + piece] =
              scale * line[std::min(piece * length_ + row, available - 1)];
      }
    };
    fold(views_.noisy, memory_.data);
    if (guided_) fold(views_.pilot, memory_.data + block.plane_pitch);
    block.last = length_;
    filter_block(block);
    for (Index x = 0, row = skipped, piece = 0; x < box_.shape[2]; ++x) {
      const Index at = row * block.pitch + piece;
      views_.out.row(z, y)[x] = block.out[at];
      if (views_.transparency.data != nullptr)
        views_.transparency.row(z, y)[x] = block.passed[at] / static_cast<Real>(centers_.size());
      if (++row == length_) row = 0, ++piece;
    }
  }

  const Window& window_;
  const Views<Real>& views_;
  Box box_;
  bool guided_;
  std::array<CentralBasis<Real>, 3> bases_;
  std::vector<Real> centers_;
  Shrinkage<Real> shrinkage_;
  Index length_;  // of a block, in rows of windows
  Array<Real> memory_;
};

}  // namespace

template <class Real>
void filter_central(const Window& window, const Pass& pass, const Views<Real>& views) {
  Central<Real>(window, pass, views).run();
}

template void filter_central(const Window&, const Pass&, const Views<float>&);
template void filter_central(const Window&, const Pass&, const Views<double>&);

}  // namespace sigloom::sliding
