#include "host/fft.hpp"

#include <fftw3.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <map>
#include <mutex>
#include <shared_mutex>
#include <sigloom/error.hpp>
#include <span>
#include <vector>

struct sigloom_fft {
  std::int32_t kind = 0;
  bool is_double = false;
  bool in_place = false;
  std::vector<fftw_iodim64> axes;
  std::vector<fftw_iodim64> batch;
  void* aligned = nullptr;
  mutable std::atomic<void*> unaligned = nullptr;  // made when first needed
};

namespace sigloom::framework {
namespace {

// FFTW's planner is one for the whole program, and so is this. The Python module, which shares its
// process with other users of FFTW, links a copy of its own.
struct FftPlanner {
  std::shared_mutex mutex;
  std::map<std::vector<std::int64_t>, sigloom_fft> plans;
};
FftPlanner& planner() {
  static auto* const instance = new FftPlanner;
  return *instance;
}

template <class Real>
struct Library;
template <>
struct Library<float> {
  using Plan = fftwf_plan;
  using Complex = fftwf_complex;
  static constexpr auto plan_complex = fftwf_plan_guru64_dft;
  static constexpr auto plan_forward = fftwf_plan_guru64_dft_r2c;
  static constexpr auto plan_backward = fftwf_plan_guru64_dft_c2r;
  static constexpr auto plan_real = fftwf_plan_guru64_r2r;
  static constexpr auto run_complex = fftwf_execute_dft;
  static constexpr auto run_forward = fftwf_execute_dft_r2c;
  static constexpr auto run_backward = fftwf_execute_dft_c2r;
  static constexpr auto run_real = fftwf_execute_r2r;
};
template <>
struct Library<double> {
  using Plan = fftw_plan;
  using Complex = fftw_complex;
  static constexpr auto plan_complex = fftw_plan_guru64_dft;
  static constexpr auto plan_forward = fftw_plan_guru64_dft_r2c;
  static constexpr auto plan_backward = fftw_plan_guru64_dft_c2r;
  static constexpr auto plan_real = fftw_plan_guru64_r2r;
  static constexpr auto run_complex = fftw_execute_dft;
  static constexpr auto run_forward = fftw_execute_dft_r2c;
  static constexpr auto run_backward = fftw_execute_dft_c2r;
  static constexpr auto run_real = fftw_execute_r2r;
};

/// Estimated plans never touch the arrays, and unlike measured ones are the same in every run.
template <class Real>
void* make_plan(const sigloom_fft& fft, unsigned flags) {
  using Fftw = Library<Real>;
  using Complex = typename Fftw::Complex;
  alignas(64) static std::array<Real, 32> stand_in;
  Real* const in = stand_in.data();
  Real* const out = fft.in_place ? in : in + 16;
  const auto plan = [&](auto function, auto... rest) {
    return function(static_cast<int>(fft.axes.size()), fft.axes.data(),
                    static_cast<int>(fft.batch.size()), fft.batch.data(), rest...,
                    flags | FFTW_ESTIMATE);
  };
  auto* const complex_in = reinterpret_cast<Complex*>(in);
  auto* const complex_out = reinterpret_cast<Complex*>(out);
  switch (fft.kind) {
    case SIGLOOM_FFT_FORWARD: return plan(Fftw::plan_complex, complex_in, complex_out, -1);
    case SIGLOOM_FFT_BACKWARD: return plan(Fftw::plan_complex, complex_in, complex_out, 1);
    case SIGLOOM_FFT_REAL_FORWARD: return plan(Fftw::plan_forward, in, complex_out);
    case SIGLOOM_FFT_REAL_BACKWARD: return plan(Fftw::plan_backward, complex_in, out);
    default: break;
  }
  constexpr std::array kinds{FFTW_REDFT00, FFTW_REDFT10, FFTW_REDFT01, FFTW_REDFT11,
                             FFTW_RODFT00, FFTW_RODFT10, FFTW_RODFT01, FFTW_RODFT11};
  const std::vector each_axis(fft.axes.size(), kinds.at(fft.kind - SIGLOOM_FFT_DCT1));
  return plan(Fftw::plan_real, in, out, each_axis.data());
}

void* make_plan(const sigloom_fft& fft, unsigned flags) {
  return fft.is_double ? make_plan<double>(fft, flags) : make_plan<float>(fft, flags);
}

template <class Real>
void run_plan(std::int32_t kind, void* raw, void* input, void* output) {
  using Fftw = Library<Real>;
  using Complex = typename Fftw::Complex;
  auto* const plan = static_cast<typename Fftw::Plan>(raw);
  if (kind <= SIGLOOM_FFT_BACKWARD) {
    Fftw::run_complex(plan, static_cast<Complex*>(input), static_cast<Complex*>(output));
  } else if (kind == SIGLOOM_FFT_REAL_FORWARD) {
    Fftw::run_forward(plan, static_cast<Real*>(input), static_cast<Complex*>(output));
  } else if (kind == SIGLOOM_FFT_REAL_BACKWARD) {
    Fftw::run_backward(plan, static_cast<Complex*>(input), static_cast<Real*>(output));
  } else {
    Fftw::run_real(plan, static_cast<Real*>(input), static_cast<Real*>(output));
  }
}

std::vector<fftw_iodim64> dimensions(std::span<const sigloom_fft_axis> axes) {
  std::vector<fftw_iodim64> list;
  for (const auto& axis : axes)
    list.push_back({axis.length, axis.input_stride, axis.output_stride});
  return list;
}

}  // namespace

const sigloom_fft* plan_fft(const sigloom_fft_shape& shape) {
  const std::span axes(shape.axes, shape.axis_count);
  const std::span batch(shape.batch, shape.batch_count);
  std::vector<std::int64_t> key{shape.kind, shape.double_precision, shape.in_place,
                                std::ssize(axes)};
  for (const auto& list : {axes, batch}) {
    for (const sigloom_fft_axis& axis : list) {
      if (axis.length < 1) fail("an FFT cannot have the length ", axis.length);
      key.insert(key.end(), {axis.length, axis.input_stride, axis.output_stride});
    }
  }
  if (shape.kind < SIGLOOM_FFT_FORWARD || shape.kind > SIGLOOM_FFT_DST4)
    fail("unknown kind of FFT");
  {
    const std::shared_lock lock(planner().mutex);
    const auto found = planner().plans.find(key);
    if (found != planner().plans.end() && found->second.aligned != nullptr) return &found->second;
  }
  const std::scoped_lock lock(planner().mutex);
  sigloom_fft& fft = planner().plans[key];
  if (fft.aligned != nullptr) return &fft;
  fft.kind = shape.kind;
  fft.is_double = shape.double_precision != 0;
  fft.in_place = shape.in_place != 0;
  fft.axes = dimensions(axes);
  fft.batch = dimensions(batch);
  fft.aligned = make_plan(fft, 0);
  if (fft.aligned == nullptr) fail("no FFT exists for these lengths and strides");
  return &fft;
}

void run_fft(const sigloom_fft* plan, void* input, void* output) {
  void* chosen = plan->aligned;
  if (fftw_alignment_of(static_cast<double*>(input)) != 0 ||
      fftw_alignment_of(static_cast<double*>(output)) != 0) {
    if (plan->unaligned == nullptr) {
      const std::scoped_lock lock(planner().mutex);
      if (plan->unaligned == nullptr) plan->unaligned = make_plan(*plan, FFTW_UNALIGNED);
    }
    chosen = plan->unaligned;
  }
  if (plan->is_double) return run_plan<double>(plan->kind, chosen, input, output);
  run_plan<float>(plan->kind, chosen, input, output);
}

}  // namespace sigloom::framework
