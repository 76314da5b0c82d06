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

/// Making a context costs more than a small message does, so each thread keeps its own.
template <class Context, auto Make, auto Free>
Context* context_of_thread() {
  thread_local std::unique_ptr<Context, decltype(Free)> context(nullptr, Free);
  if (!context) context.reset(Make());
  if (!context) throw std::bad_alloc();
  return context.get();
}

}  // namespace

std::string compress(std::string_view bytes) {
  auto* context = context_of_thread<ZSTD_CCtx, ZSTD_createCCtx, ZSTD_freeCCtx>();
  ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, level);
  ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
  std::string frame(ZSTD_compressBound(bytes.size()), '\0');
  frame.resize(
      checked(ZSTD_compress2(context, frame.data(), frame.size(), bytes.data(), bytes.size()),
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
  auto* context = context_of_thread<ZSTD_DCtx, ZSTD_createDCtx, ZSTD_freeDCtx>();
  checked(ZSTD_decompressDCtx(context, out.data() + start, size, frame.data(), frame.size()),
          ErrorCode::invalid);
}

}  // namespace ferry
