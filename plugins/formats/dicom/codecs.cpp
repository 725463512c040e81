#include "formats/dicom/codecs.hpp"

#include <gdcmImage.h>
#include <gdcmSequenceOfFragments.h>
#include <gdcmTrace.h>

#include "common/files/arrays.hpp"
#include "formats/dicom/streams.hpp"

namespace sigloom::dicom {
namespace {

gdcm::TransferSyntax::TSType known_syntax(const std::string& syntax) {
  constexpr std::string_view jpeg_family = "1.2.840.10008.1.2.4.";
  const bool known = (syntax.starts_with(jpeg_family) &&
                      std::ranges::count(split("50 51 57 70 80 81 90 91", ' '),
                                         syntax.substr(jpeg_family.size())) > 0);
  if (known) return gdcm::TransferSyntax::GetTSType(syntax.c_str());
  const bool printable =
      syntax.size() < 65 && syntax.find_first_not_of("0123456789.") == std::string::npos;
  fail("the transfer syntax ", printable ? syntax : "of this file", " is not supported");
}

gdcm::PhotometricInterpretation colors_of(const Layout& layout) {
  using Colors = gdcm::PhotometricInterpretation;
  if (layout.samples == 1) return Colors::MONOCHROME2;
  return layout.photometric.starts_with("YBR_FULL") ? Colors::YBR_FULL : Colors::RGB;
}

}  // namespace

std::string decompress(const std::string& syntax, const Layout& layout, const std::string& packed) {
  if (syntax == run_length_syntax) return expand_runs(layout, packed);
  [[maybe_unused]] static const bool silenced =
      (gdcm::Trace::WarningOff(), gdcm::Trace::ErrorOff(), true);
  const gdcm::TransferSyntax::TSType type = known_syntax(syntax);
  const int bits = check_stream(syntax, layout, packed);
  const int word = static_cast<int>(std::bit_ceil<unsigned>(std::max(bits, 8)));

  const gdcm::SmartPointer<gdcm::SequenceOfFragments> fragments = new gdcm::SequenceOfFragments;
  gdcm::Fragment fragment;
  fragment.SetByteValue(packed.data(), static_cast<std::uint32_t>(packed.size()));
  fragments->AddFragment(fragment);
  gdcm::DataElement pixels(gdcm::Tag(0x7FE0, 0x0010));
  pixels.SetValue(*fragments);
  gdcm::Image image;
  image.SetNumberOfDimensions(2);
  image.SetDimension(0, layout.columns);
  image.SetDimension(1, layout.rows);
  image.SetPixelFormat(gdcm::PixelFormat(layout.samples, word, bits, bits - 1, 0));
  image.SetPhotometricInterpretation(colors_of(layout));
  image.SetTransferSyntax(type);
  image.SetDataElement(pixels);

  const Index count = layout.rows * layout.columns * layout.samples;
  std::string samples(layout.frame_bytes() + 1, '\0');
  bool done = false;
  try {
    done = image.GetBuffer(samples.data());
  } catch (const std::exception&) {
    done = false;
  }
  if (!done) fail("a compressed frame is damaged, or of a sort that GDCM does not decode");
  if (word < layout.bits_allocated) {
    files::scale_samples(samples.data(), type_named(concat("uint", word)), 1, 0,
                         files::dense_view(samples.data(), Box("x", {count}),
                                           type_named(concat("uint", layout.bits_allocated))));
  }
  samples.pop_back();
  return samples;
}

}  // namespace sigloom::dicom
