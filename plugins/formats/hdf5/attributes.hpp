// The attributes of HDF5 objects, to and from metadata.
#pragma once

#include <sigloom/values.hpp>

#include "formats/hdf5/library.hpp"

namespace sigloom::hdf5 {

/// Empty unless the attribute holds strings.
std::vector<std::string> text_attribute(hid_t object, const char* name);

/// `form` is a type's name, `bool` or `text`, and then the lengths of the attribute's axes.
void write_attribute(hid_t object, const std::string& name, const std::string& form,
                     const Value& value);
void write_texts(hid_t object, const std::string& name, const std::vector<std::string>& texts);

/// Keeps those attributes of `array` that mean nothing to Sigloom as `hdf5.attribute.NAME`, with
/// `hdf5.form.NAME`. The names of those that metadata cannot hold go in `hdf5.unkept`.
void keep_attributes(hid_t array, Values& metadata);
void write_kept_attributes(hid_t array, const Values& metadata);

}  // namespace sigloom::hdf5
