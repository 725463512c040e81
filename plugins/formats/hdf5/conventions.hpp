// What other programs agree on: NeXus, Data Exchange, ilastik, Fiji, and HDF5's own labels.
#pragma once

#include <sigloom/format.hpp>

#include "formats/hdf5/library.hpp"

namespace sigloom::hdf5 {

/// The path that `dataset` gives, or that the file calls its main array, or its only one.
std::string choose_array(const File& file, hid_t root);

/// A letter for each axis of the array at `path`; empty if the file names none that Sigloom knows.
std::string stated_axes(hid_t root, const std::string& path, size_t rank);
/// The spacing and origin that the file states for the axes of `box`.
Values stated_geometry(hid_t root, const std::string& path, const Box& box);

/// Writes the labels of the axes, `element_size_um`, `units`, and `axistags` if the source had
/// them.
void write_conventions(hid_t array, const Dataset& dataset, size_t plane);

}  // namespace sigloom::hdf5
