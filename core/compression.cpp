#include "core/compression.hpp"

#include <memory>

#include <zstd.h>

#include "core/failure.hpp"

namespace ferry {
namespace {

/// The fastest ordinary level. Records repeat themselves so much that slower ones gain little.
constexpr int level = 1;
/// The format can do no better than four bytes for a block.
constexpr std::size_t best_ratio = ZSTD_BLOCKSIZE_MAX / 4;

std::size_t checked(std::size_t result, ErrorCode code) {
  if (ZSTD_isError(result) != 0) fail(code, "Zstandard failed: {}", ZSTD_getErrorName(result));
  return result;
}

}  // namespace

std::string compress(std::string_view bytes) {
  const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(),
                                                                     ZSTD_freeCCtx);
  if (!context) throw std::bad_alloc();
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_compressionLevel, level);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_checksumFlag, 1);
  std::string frame(ZSTD_compressBound(bytes.size()), '\0');
  frame.resize(
      checked(ZSTD_compress2(context.get(), frame.data(), frame.size(), bytes.data(), bytes.size()),
              ErrorCode::internal));
  return frame;
}

void decompress_onto(std::string& out, std::string_view frame, std::size_t most_bytes) {
  // The values that stand for "unknown" and "error" are past any limit.
  const auto size = ZSTD_getFrameContentSize(frame.data(), frame.size());
  if (size == 0 || size > most_bytes) {
    fail(ErrorCode::invalid, "compressed data is not Zstandard of 1 to {} bytes", most_bytes);
  }
  if (size > frame.size() * best_ratio) {
    fail(ErrorCode::invalid, "compressed data is too short for the {} bytes that it declares",
         size);
  }
  const std::size_t start = out.size();
  out.resize(start + size);
  checked(ZSTD_decompress(out.data() + start, size, frame.data(), frame.size()),
          ErrorCode::invalid);
}

}  // namespace ferry
