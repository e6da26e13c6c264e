#pragma once

#include <tiffio.h>

#include <array>
#include <cstdarg>
#include <cstdio>
#include <istream>
#include <span>
#include <string>

#include "io/text/text_input.hpp"

namespace sward::map_file {

// libtiff on a stream. While it is open, libtiff's complaints are kept and not printed.
class TiffFile {
 public:
  explicit TiffFile(std::istream& bytes)
      : bytes_(*bytes.rdbuf()),
        size_(bytes_.pubseekoff(0, std::ios::end, std::ios::in)),
        old_error_(TIFFSetErrorHandler(keep_error)),
        old_warning_(TIFFSetWarningHandler(nullptr)) {
    error().clear();
    tiff_ = TIFFClientOpen(
        "the file", "rmO", this, read, [](thandle_t, void*, tmsize_t) { return tmsize_t{-1}; },
        seek, [](thandle_t) { return 0; }, [](thandle_t file) { return of(file).size_; }, nullptr,
        nullptr);
  }
  ~TiffFile() {
    if (tiff_) TIFFClose(tiff_);
    TIFFSetErrorHandler(old_error_);
    TIFFSetWarningHandler(old_warning_);
  }
  TiffFile(const TiffFile&) = delete;
  TiffFile& operator=(const TiffFile&) = delete;

  TIFF* get() const { return tiff_; }
  static std::string& error() {
    static thread_local std::string last;
    return last;
  }

  template <class T>
  T field(ttag_t tag) const {
    T value{};
    TIFFGetFieldDefaulted(tiff_, tag, &value);
    return value;
  }

  // Empty if the tag is absent or of another type.
  template <class T>
  std::span<const T> list(ttag_t tag, TIFFDataType type) const {
    const TIFFField* known = TIFFFindField(tiff_, tag, TIFF_ANY);
    if (!known || TIFFFieldDataType(known) != type) return {};
    const T* values = nullptr;
    std::uint32_t count = 0;
    if (TIFFFieldPassCount(known) == 0) {
      if (type != TIFF_ASCII || TIFFGetField(tiff_, tag, &values) == 0 || !values) return {};
      while (values[count] != 0) ++count;
    } else if (TIFFFieldReadCount(known) == TIFF_VARIABLE2) {
      TIFFGetField(tiff_, tag, &count, &values);
    } else {
      std::uint16_t short_count = 0;
      TIFFGetField(tiff_, tag, &short_count, &values);
      count = short_count;
    }
    return {values, values ? count : 0};
  }
  std::string_view text(ttag_t tag) const {
    const auto letters = list<char>(tag, TIFF_ASCII);
    const std::string_view all(letters.data(), letters.size());
    return trimmed(all.substr(0, all.find('\0')));
  }

 private:
  static TiffFile& of(thandle_t handle) { return *static_cast<TiffFile*>(handle); }
  static tmsize_t read(thandle_t handle, void* to, tmsize_t count) {
    TiffFile& file = of(handle);
    if (file.at_ >= file.size_) return 0;
    file.bytes_.pubseekpos(static_cast<std::streamoff>(file.at_), std::ios::in);
    const auto copied = file.bytes_.sgetn(static_cast<char*>(to), count);
    file.at_ += copied;
    return static_cast<tmsize_t>(copied);
  }
  static toff_t seek(thandle_t handle, toff_t offset, int from) {
    TiffFile& file = of(handle);
    file.at_ = offset + (from == SEEK_SET ? 0 : from == SEEK_CUR ? file.at_ : file.size_);
    return file.at_;
  }
  static void keep_error(const char* /*module*/, const char* format, va_list arguments) {
    std::array<char, 200> text{};
    if (std::vsnprintf(text.data(), text.size(), format, arguments) > 0) error() = text.data();
  }

  std::streambuf& bytes_;
  toff_t size_, at_ = 0;
  TIFFErrorHandler old_error_, old_warning_;
  TIFF* tiff_ = nullptr;
};

}  // namespace sward::map_file
