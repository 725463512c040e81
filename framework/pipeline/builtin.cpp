#include "pipeline/builtin.hpp"

#include <array>
#include <sigloom/axes.hpp>

namespace sigloom::framework {
namespace {

constexpr Port file_data("image", "The data", "*");
constexpr std::array<const sigloom_port*, 1> ports{&file_data};

constexpr Parameter path =
    text("path", "The file; - for a pipe; with %04d (or * when reading), one file a frame")
        .required();
constexpr Parameter format = text("format", "A format's name or extension, if the path lacks it");
constexpr Parameter axes =
    axis_list("axes", "New names for the axes, outermost first, such as tyx");
constexpr Parameter spacing =
    number("spacing",
           "The distance between samples, in place of the file's: for z, y and x, or "
           "for each axis")
        .list()
        .above(0);
constexpr Parameter unit =
    text("unit", "The unit of the spacing, such as um or s: for z, y and x, or for each axis")
        .list();
constexpr Parameter labels =
    choice("labels", "auto true false", "Whether the values name regions; auto asks the file")
        .initial("auto");
constexpr Parameter stripping =
    flag("strip", "Leave out EXIF and XMP: the date, camera, place and author");
constexpr Parameter type =
    choice("type",
           "auto uint8 int8 uint16 int16 uint32 int32 uint64 int64 float32 float64 complex64 "
           "complex128",
           "The sample type; auto keeps the source's while the values are in its units")
        .initial("auto");
constexpr Parameter start =
    integer("start", "The number of a sequence's first file").initial("0").range(0, 1e12);

constexpr std::array<const sigloom_parameter*, 6> read_parameters{&path,    &format, &axes,
                                                                  &spacing, &unit,   &labels};
constexpr std::array<const sigloom_parameter*, 5> write_parameters{&path, &format, &type, &start,
                                                                   &stripping};

constexpr sigloom_op declare(const char* name, const char* help,
                             std::span<const sigloom_parameter* const> parameters, bool reads) {
  sigloom_op op{};
  op.size = sizeof(sigloom_op);
  op.name = name;
  op.help = help;
  op.example = reads ? "read path=scene.png stats" : "generate write path=scene.png";
  op.parameters = parameters.data();
  op.parameter_count = parameters.size();
  (reads ? op.outputs : op.inputs) = ports.data();
  (reads ? op.output_count : op.input_count) = ports.size();
  return op;
}

constexpr sigloom_op reader =
    declare("read", "Read a file or a numbered sequence\nIt also takes the options of the format.",
            read_parameters, true);
constexpr sigloom_op writer =
    declare("write",
            "Write a file or a numbered sequence\nIt also takes the options of the format. Values "
            "are rounded and clipped to the sample type, never rescaled. The next step gets what "
            "this one was given.",
            write_parameters, false);

}  // namespace

const sigloom_op& read_op() { return reader; }
const sigloom_op& write_op() { return writer; }

}  // namespace sigloom::framework
