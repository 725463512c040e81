#include "python/arrays.hpp"

#include <pybind11/stl.h>

#include <deque>

namespace sigloom::framework {
namespace {

struct Borrowed {
  std::deque<py::buffer_info> buffers;
  std::deque<std::string> texts;
  std::deque<std::vector<Bytes>> cells;
};

Values values_of(const py::handle& mapping) {
  Values values;
  for (const auto& [key, value] : mapping.cast<py::dict>()) {
    const bool is_text = py::isinstance<py::str>(value) || py::isinstance<py::bytes>(value);
    values.set(bytes_of(key),
               is_text ? Value(bytes_of(value)) : Value(value.cast<std::vector<double>>()));
  }
  return values;
}

AnyView view_of(const Plane& plane, const py::handle& samples, Borrowed& borrowed) {
  if (plane.type == Type::bytes) {
    std::vector<Bytes>& cells = borrowed.cells.emplace_back();
    for (const py::handle cell : samples) {
      const std::string& text = borrowed.texts.emplace_back(bytes_of(cell));
      cells.push_back({text.data(), text.size()});
    }
    if (std::ssize(cells) != plane.box.count())
      throw py::value_error("the texts do not fill the shape");
    return dense_view(cells.data(), plane.box, plane.type);
  }
  const py::buffer_info& buffer =
      borrowed.buffers.emplace_back(samples.cast<py::buffer>().request());
  const Index size = size_of(plane.type);
  if (buffer.itemsize != size ||
      !std::ranges::equal(buffer.shape, std::span(plane.box.shape, plane.box.rank))) {
    throw py::value_error("the array does not have the stated type and shape");
  }
  AnyView view = dense_view(buffer.ptr, plane.box, plane.type);
  for (int i = 0; i < plane.box.rank; ++i) {
    if (plane.box.shape[i] == 1) continue;
    if (buffer.strides[i] % size != 0)
      throw py::value_error("the array's strides are not whole samples");
    view.stride[i] = buffer.strides[i] / size;
  }
  return view;
}

}  // namespace

py::buffer_info Samples::buffer() const {
  return {static_cast<unsigned char*>(view.data), view.byte_count()};
}

py::str to_python(const std::string& text) {
  return py::reinterpret_steal<py::str>(
      PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "surrogateescape"));
}

std::string bytes_of(const py::handle& text) {
  if (py::isinstance<py::bytes>(text)) return text.cast<std::string>();
  return text.attr("encode")("utf-8", "surrogateescape").cast<std::string>();
}

py::dict to_python(const Values& values) {
  py::dict mapping;
  for (const auto& [key, value] : values.entries()) {
    const py::object numbers =
        value.numbers.size() == 1 ? py::cast(value.numbers[0]) : py::cast(value.numbers);
    mapping[to_python(key)] = value.is_text ? py::object(to_python(value.text)) : numbers;
  }
  return mapping;
}

py::tuple to_python(const HeldArray& array) {
  py::list planes;
  for (size_t i = 0; i < array.planes.size(); ++i) {
    const Plane& plane = array.dataset.planes[i];
    py::list texts;
    for (Index k = 0; plane.type == Type::bytes && k < plane.box.count(); ++k) {
      texts.append(
          to_python(std::string(as_text(static_cast<const Bytes*>(array.planes[i].data)[k]))));
    }
    planes.append(py::make_tuple(
        to_python(plane.name), plane.box.names(),
        std::vector(plane.box.shape, plane.box.shape + plane.box.rank), name_of(plane.type),
        name_of(plane.source_type), plane.source_bits, to_python(plane.metadata),
        plane.type == Type::bytes ? py::object(texts)
                                  : py::cast(Samples{array.planes[i], array.owner})));
  }
  return py::make_tuple(to_python(array.dataset.kind), to_python(array.dataset.metadata), planes);
}

HeldArray from_python(const py::handle& dataset) {
  const auto borrowed = std::make_shared<Borrowed>();
  const auto parts = dataset.cast<py::tuple>();
  HeldArray array{{}, {}, borrowed};
  array.dataset.kind = bytes_of(parts[0]);
  array.dataset.metadata = values_of(parts[1]);
  for (const py::handle item : parts[2]) {
    const auto fields = item.cast<py::tuple>();
    const Plane plane{bytes_of(fields[0]),
                      Box(bytes_of(fields[1]), fields[2].cast<std::vector<Index>>()),
                      type_named(bytes_of(fields[3])),
                      type_named(bytes_of(fields[4])),
                      fields[5].cast<int>(),
                      values_of(fields[6])};
    if (plane.type == Type::none || plane.source_bits < 0 ||
        plane.source_bits > 8 * size_of(plane.source_type)) {
      throw py::type_error("the plane has an unknown sample type, or more bits than its type");
    }
    array.planes.push_back(view_of(plane, fields[7], *borrowed));
    array.dataset.planes.push_back(plane);
  }
  if (array.planes.empty()) throw py::value_error("the dataset has no planes");
  return array;
}

}  // namespace sigloom::framework
