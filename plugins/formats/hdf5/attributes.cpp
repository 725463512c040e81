#include "formats/hdf5/attributes.hpp"

#include <charconv>
#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"

namespace sigloom::hdf5 {
namespace {

constexpr Index most_items = 1 << 16;
/// Ends each text of a list, and each 64-bit integer, which a double could not hold.
constexpr char item_end = '\x1E';
constexpr std::string_view kept_prefix = "hdf5.attribute.";

/// The writer makes these anew, or they point at other objects of the file.
constexpr std::array<std::string_view, 7> regenerated{
    "element_size_um",   "units",          "axistags",      "DIMENSION_LABELS",
    "_ARRAY_DIMENSIONS", "DIMENSION_LIST", "REFERENCE_LIST"};

class Attribute {
 public:
  Attribute(hid_t object, const char* name)
      : id_(H5Aopen(object, name, H5P_DEFAULT)),
        stored_(H5Aget_type(id_)),
        shape_(shape_of(Id(H5Aget_space(id_)))) {}

  Type type() const { return type_of_stored(stored_); }
  Index count() const { return files::array_box(shape_).count(); }
  bool holds_texts() const { return H5Tget_class(stored_) == H5T_STRING; }
  bool holds_numbers() const { return is_integer(type()) || type() == real_of(type()); }

  std::vector<std::string> texts() const {
    return read_texts(stored_, count(),
                      [this](hid_t type, void* into) { return H5Aread(id_, type, into); });
  }
  template <class T>
  std::vector<T> numbers() const {
    std::vector<T> list(count());
    check(H5Aread(id_, memory_type(type_of<T>), list.data()));
    return list;
  }
  std::string form() const {
    const bool flag = H5Tget_class(stored_) == H5T_ENUM && type() == Type::uint8;
    std::string text(holds_texts() ? "text" : (flag ? "bool" : name_of(type())));
    for (const Index length : shape_) text += concat(' ', length);
    return text;
  }
  Value value() const {
    std::string joined;
    if (holds_texts()) {
      if (shape_.empty()) return texts()[0];
      for (const std::string& text : texts()) joined += text + item_end;
      return joined;
    }
    std::vector<double> list = numbers<double>();
    if (!is_integer(type()) ||
        std::ranges::all_of(list, [](double v) { return std::abs(v) < 0x1p53; }))
      return list;
    if (type() == Type::uint64) {
      for (const auto number : numbers<std::uint64_t>()) joined += concat(number, item_end);
    } else {
      for (const auto number : numbers<std::int64_t>()) joined += concat(number, item_end);
    }
    return joined;
  }

 private:
  Id id_;
  Id stored_;
  std::vector<Index> shape_;
};

/// h5py's enumeration.
Id bool_type() {
  Id type = H5Tenum_create(H5T_NATIVE_INT8);
  for (const std::int8_t value : {0, 1})
    check(H5Tenum_insert(type, value == 0 ? "FALSE" : "TRUE", &value));
  return type;
}

std::vector<std::string> items_of(const std::string& text) {
  std::vector<std::string> items;
  for (size_t at = 0, end = 0; (end = text.find(item_end, at)) != std::string::npos; at = end + 1)
    items.push_back(text.substr(at, end - at));
  return items;
}

}  // namespace

std::optional<Value> attribute(hid_t object, const char* name) {
  if (H5Aexists(object, name) <= 0) return std::nullopt;
  const Attribute found(object, name);
  if (found.holds_texts() && found.count() == 1) return found.texts()[0];
  if (!found.holds_numbers() || found.count() < 1 || found.count() > 16) return std::nullopt;
  return found.numbers<double>();
}

std::vector<std::string> text_attribute(hid_t object, const char* name) {
  if (H5Aexists(object, name) <= 0) return {};
  const Attribute found(object, name);
  const bool fits = found.holds_texts() && found.count() > 0 && found.count() <= most_items;
  return fits ? found.texts() : std::vector<std::string>();
}

void write_attribute(hid_t object, const std::string& name, const std::string& form,
                     const Value& value) {
  const std::vector<std::string> words = split(form, ' ');
  std::vector<Index> shape;
  for (size_t i = 1; i < words.size(); ++i)
    shape.push_back(files::parse_integer(words[i]).value_or(0));
  const Box box = files::array_box(shape);
  const auto write = [&](const Id& stored, hid_t held, const auto& items) {
    if (std::ssize(items) != box.count()) fail("the attribute '", name, "' is unlike its form");
    Id id = H5Acreate2(object, name.c_str(), stored, make_space(lengths_of(box)), H5P_DEFAULT,
                       H5P_DEFAULT);
    if (!items.empty()) check(H5Awrite(id, held, static_cast<const void*>(items.data())));
    id.close();
  };
  const Type type = words.empty() ? Type::none : type_named(words[0]);
  const std::vector<std::string> items =
      box.rank == 0 && type == Type::none ? std::vector{value.text} : items_of(value.text);
  if (form.starts_with("bool")) {
    std::vector<std::int8_t> flags;
    flags.reserve(value.numbers.size());
    for (const double number : value.numbers) flags.push_back(number != 0);
    write(bool_type(), bool_type(), flags);
  } else if (!is_integer(type) && type != real_of(type)) {
    std::vector<const char*> strings;
    strings.reserve(items.size());
    for (const std::string& item : items) strings.push_back(item.c_str());
    write(string_type(), string_type(), strings);
  } else if (value.is_text) {
    std::vector<std::uint64_t> numbers;
    for (const std::string& item : items) {
      std::from_chars(item.data(), item.data() + item.size(), numbers.emplace_back());
      if (item.starts_with('-')) numbers.back() = files::parse_integer(item).value_or(0);
    }
    write(memory_type(type), is_unsigned(type) ? H5T_NATIVE_UINT64 : H5T_NATIVE_INT64, numbers);
  } else {
    write(memory_type(type), H5T_NATIVE_DOUBLE, value.numbers);
  }
}

void write_texts(hid_t object, const std::string& name, const std::vector<std::string>& texts) {
  std::string joined;
  for (const std::string& text : texts) joined += text + item_end;
  write_attribute(object, name, concat("text ", texts.size()), joined);
}

void keep_attributes(hid_t array, Values& metadata) {
  std::vector<std::string> names;
  const auto note = [](hid_t, const char* name, const H5A_info_t*, void* user) {
    static_cast<std::vector<std::string>*>(user)->emplace_back(name);
    return 0;
  };
  check(H5Aiterate2(array, H5_INDEX_NAME, H5_ITER_INC, nullptr, note, &names));
  std::vector<std::string> unkept;
  for (const std::string& name : names) {
    if (std::ranges::count(regenerated, name) > 0) continue;
    try {
      const Attribute found(array, name.c_str());
      if ((found.holds_texts() || found.holds_numbers()) && found.count() > 0 &&
          found.count() <= most_items) {
        metadata.set(concat(kept_prefix, name), found.value());
        metadata.set("hdf5.form." + name, found.form());
        continue;
      }
    } catch (const Error&) {  // NOLINT(bugprone-empty-catch): it is named below.
    }
    unkept.push_back(name);
  }
  if (!unkept.empty()) metadata.set("hdf5.unkept", files::list_names(unkept));
}

void write_kept_attributes(hid_t array, const Values& metadata) {
  for (const auto& [key, value] : metadata.entries()) {
    if (!key.starts_with(kept_prefix)) continue;
    const std::string name = key.substr(kept_prefix.size());
    if (std::ranges::count(regenerated, name) > 0) continue;
    const std::string usual = value.is_text ? "text" : concat("float64 ", value.numbers.size());
    write_attribute(array, name, metadata.text("hdf5.form." + name, usual), value);
  }
}

}  // namespace sigloom::hdf5
