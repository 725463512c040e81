#include <cmath>

#include "common/filterbank/options.hpp"
#include "wavelet/codec.hpp"
#include "wavelet/container.hpp"
#include "wavelet/ops.hpp"

namespace sigloom::wavelet {
namespace {
using filterbank::parallel_loop;

template <class T>
View<T> frame_at(const View<T>& plane, Index time) {
  View<T> frame = plane.crop('t', time, 1).arrange("czyx");
  frame.stride[3] = 1;
  return frame;
}

/// Tiles are whole frames. Each takes `bytes` for a sample.
void by_frames(Task& task, const Dataset& picture, Index bytes) {
  Index samples = 0;
  for (const Plane& plane : picture.planes) {
    if (row_axis(plane.box) != "x") fail("x must be the innermost axis; use transpose");
    const Box box = frame_box(plane);
    samples += box.shape[0] * box.shape[1] * (box.shape[2] + 4) * (box.shape[3] + 4);
  }
  task.uncut("zyxc").prefer('t', 1).working_memory(0, samples * bytes);
}

void copy_local_keys(const Values& from, Values& to) {
  for (const auto& [key, value] : from.entries()) {
    if (key.starts_with("local.")) to.set(key, value);
  }
}

std::vector<Design> designs_of(const Values& parameters) {
  Design design = design_of(parameters);
  if (design.name != "auto") return {design};
  std::vector<Design> designs;
  for (const char* name : {"cs2", "cs3", "cs4", "cs5", "ds3", "ds4", "ds6"}) {
    designs.push_back({name, design.update, design.factor});
  }
  if (design.factor == 3 || !design.update.empty()) return designs;
  for (const char* name : {"cdf97", "haar"}) designs.push_back({name, "", 2});
  return designs;
}

double raw_bytes(const Dataset& picture) {
  double bytes = 0;
  for (const Plane& plane : picture.planes) {
    const Type type = plane.source_type == Type::none ? plane.type : plane.source_type;
    const Index bits = plane.source_bits > 0 ? plane.source_bits : 8 * size_of(type);
    bytes += static_cast<double>(plane.box.count()) * static_cast<double>(bits) / 8;
  }
  return bytes;
}

double target_error(const Plan& plan) {
  if (!plan.has("psnr")) return 0;
  const Plane& plane = plan.input().planes[0];
  if (!plan.has("peak") && !is_integer(plane.source_type)) {
    refuse("psnr", "floating-point data has no peak of its own; give 'peak' with 'psnr'");
  }
  const double peak = plan.number("peak", plane.source_range().second - plane.source_range().first);
  return peak * peak * std::pow(10, -plan.number("psnr") / 10);
}

/// The size of the file, or its limit where a quality is asked for.
double total_bytes(const Plan& plan, Index header) {
  const Dataset& picture = plan.input();
  if (plan.has("psnr")) return 0x1p60;
  const double total = plan.has("bpp") ? bytes_at(picture, plan.number("bpp"))
                                       : raw_bytes(picture) / plan.number("ratio", 20);
  const Index frames = picture.planes[0].box.size('t');
  if (payload_capacity(record_share(picture, total, header, frames - 1)) <
      preamble_length(picture)) {
    refuse(plan.has("bpp") ? "bpp" : "ratio", "that leaves ", std::floor(total),
           " bytes, but the headers alone take ", header + frames * (preamble_length(picture) + 8),
           "; lower 'ratio' or raise 'bpp'");
  }
  return total;
}

void report_coding(Plan& plan, const Coding& coding, Index header) {
  const size_t tallies = plan.tally(Tally::sum, 1 + coding.designs.size());
  plan.finish([tallies, designs = coding.designs, header, raw = raw_bytes(plan.input()),
               per_bit = bytes_at(plan.input(), 1)](const Tile& tile) {
    const double bytes = tile.tally(tallies) + static_cast<double>(header);
    const double* const wins = &tile.tally(tallies + 1);
    const auto commonest = std::max_element(wins, wins + designs.size()) - wins;
    tile.host().report("wavelet", designs[commonest].name);
    tile.host().report("bytes", bytes);
    tile.host().report("bpp", bytes / per_bit);
    tile.host().report("ratio", raw / bytes);
  });
}

/// The header counts against the rate, so what only annotates the picture stays out.
Dataset without_notes(Dataset picture) {
  for (const std::string_view key : std::initializer_list<std::string_view>{
           meta::all_photo, "print", meta::all_slice, "imagej", meta::all_channels,
           meta::color_separate, "hdf5.name", "hdf5.attribute", "hdf5.form", meta::affine_index}) {
    picture.metadata.erase(key);
  }
  for (Plane& plane : picture.planes) plane.metadata.erase(meta::range_display);
  return picture;
}

void plan_encode(Plan& plan) {
  const Dataset& picture = plan.input();
  const std::string header = write_header(without_notes(picture));
  const double total = total_bytes(plan, std::ssize(header));
  const Coding coding{.designs = designs_of(plan),
                      .levels = static_cast<int>(plan.integer("levels", 0)),
                      .error = target_error(plan)};
  if (const int most = most_levels(picture, coding.designs[0].factor); coding.levels > most) {
    plan.host().warn(concat("the size allows ", most, " levels, not ", coding.levels));
  }
  const Box& box = picture.planes[0].box;
  Dataset& coded = plan.output();
  coded.kind = "slw";
  coded.add("frames", box.has('t') ? Box("t", {box.size('t')}) : Box(), Type::bytes);
  coded.metadata.set("slw.header", header);
  copy_local_keys(picture.metadata, coded.metadata);
  Task& task = plan.task().write(0, 0);
  for (size_t i = 0; i < picture.planes.size(); ++i) task.read(0, i, Type::float32).whole("zyxc");
  by_frames(task, picture, 28);
  report_coding(plan, coding, std::ssize(header));
  task.run([picture, coding, total, header = std::ssize(header)](const Tile& tile) {
    const View<Bytes> records = tile.output<Bytes>();
    for (Index time = tile.box().begin('t'); time < tile.box().end('t'); ++time) {
      SourceFrame frame;
      for (size_t i = 0; i < picture.planes.size(); ++i) {
        frame.push_back(frame_at(tile.input<float>(i), time));
      }
      const Index length = record_share(picture, total, header, time);
      Coding limited = coding;
      limited.limit = payload_capacity(length);
      const CodedFrame result = encode_frame(picture, frame, limited, parallel_loop(tile.host()));
      const std::string record = write_record(result.payload, length);
      *records.crop('t', time, 1).data = tile.keep(record);
      tile.tally(0) += static_cast<double>(record.size());
      tile.tally(1 + result.design) += 1;
    }
  });
}

void check_encode(const Values& parameters) {
  check_design(designs_of(parameters)[0]);
  const auto given = [&parameters](const char* name) { return parameters.has(name); };
  if (std::ranges::count_if(std::array{"ratio", "bpp", "psnr"}, given) > 1) {
    refuse(given("psnr") ? "psnr" : "bpp", "give only one of 'ratio', 'bpp' and 'psnr'");
  }
}

void note_cut(const Host& host, bool partial) {
  if (!partial) fail("the .slw file is cut short; partial=true decodes what is there");
  host.warn("the .slw file is cut short; what is there was decoded");
}

/// The picture as far as the input has frames of it.
Dataset decoded_dataset(const Plan& plan, Dataset picture) {
  const Box& records = plan.input().planes[0].box;
  const Index frames = records.size('t');
  if (frames > picture.planes[0].box.size('t')) fail("the input has more frames than its header");
  if (frames < picture.planes[0].box.size('t')) {
    if (plan.running()) note_cut(plan.host(), plan.flag("partial"));
    for (Plane& plane : picture.planes) plane.box.resize('t', frames);
    if (const Value* stamps = picture.metadata.find(meta::time_stamps)) {
      Value kept = *stamps;
      kept.numbers.resize(std::min<size_t>(kept.numbers.size(), frames));
      picture.metadata.set(meta::time_stamps, kept);
    }
  }
  copy_local_keys(plan.input().metadata, picture.metadata);
  return picture;
}

void plan_decode(Plan& plan) {
  const std::string header = plan.input().metadata.text("slw.header", "");
  const Dataset picture = parse_header(header);
  const double total = plan.has("bpp") ? bytes_at(picture, plan.number("bpp")) : 0x1p60;
  const Index last = picture.planes[0].box.size('t') - 1;
  if (record_share(picture, total, std::ssize(header), last) <
      record_lead + preamble_length(picture)) {
    refuse("bpp", "that leaves too few bytes even for the headers; raise 'bpp'");
  }
  plan.output() = decoded_dataset(plan, picture);
  Task& task = plan.task();
  task.read(0, 0, Type::bytes);
  for (size_t i = 0; i < picture.planes.size(); ++i) task.write(0, i);
  by_frames(task, picture, 24);
  task.run([picture, total, header = std::ssize(header),
            partial = plan.flag("partial")](const Tile& tile) {
    for (Index time = tile.box().begin('t'); time < tile.box().end('t'); ++time) {
      const std::string_view record = as_text(*tile.input<Bytes>().crop('t', time, 1).data);
      const Index wanted =
          std::min(record_length(record), record_share(picture, total, header, time));
      if (std::ssize(record) < wanted) note_cut(tile.host(), partial);
      Frame frame;
      for (size_t i = 0; i < picture.planes.size(); ++i) {
        frame.push_back(frame_at(tile.output<float>(i), time));
      }
      decode_frame(picture, parse_record(record, wanted), frame, parallel_loop(tile.host()));
    }
  });
}

}  // namespace

Op encode_op() {
  return {
      .name = "wavelet.encode",
      .help =
          "Compress a picture, volume or clip for a .slw file\n"
          "Give one of ratio, bpp and psnr; with none, the ratio is 20. A size is met to the byte, "
          "headers included, unless everything fits in less. wavelet=auto tries several wavelets "
          "on each frame and keeps the best.",
      .example = "generate wavelet.encode bpp=0.5 wavelet.decode",
      .inputs = {Port("image", "The data", "array")},
      .outputs = {Port("stream", "The coded frames", "slw")},
      .parameters =
          {number("ratio", "The size of the raw samples over that of the file").above(0),
           number("bpp", "Bits of the file for each pixel, all channels together").above(0),
           number("psnr", "The quality that each frame must reach").unit("dB").range(0, 200),
           number("peak", "The peak of psnr; by default the range of the integer type").above(0),
           Parameter(wavelet_parameter).initial("cdf97"), filterbank::levels_parameter,
           Parameter(factor_parameter).initial("2"), update_parameter},
      .check = check_encode,
      .plan = plan_encode};
}

Op decode_op() {
  return {.name = "wavelet.decode",
          .help = "Decompress a .slw file, whole or at a lower rate",
          .example = "generate wavelet.encode bpp=1 wavelet.decode bpp=0.25",
          .inputs = {Port("stream", "A .slw file, or the result of wavelet.encode", "slw")},
          .outputs = {Port("image", "The decoded data", "array")},
          .parameters =
              {number("bpp", "Use only the start of each frame, as if coded at this rate").above(0),
               flag("partial", "Decode what is there of a file that is cut short")},
          .plan = plan_decode};
}

}  // namespace sigloom::wavelet
