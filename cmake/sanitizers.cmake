# What FERRY_SANITIZER means. The presets asan and tsan set it.

if(FERRY_SANITIZER STREQUAL address)
  add_compile_options(-O1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
  # The library counts its branches, so that one build serves both the tests and the fuzzer.
  set(ferry_fuzzer_feedback -fsanitize=fuzzer-no-link)
elseif(FERRY_SANITIZER STREQUAL thread)
  add_compile_options(-fsanitize=thread)
  add_link_options(-fsanitize=thread)
elseif(FERRY_SANITIZER)
  message(FATAL_ERROR "FERRY_SANITIZER must be address, thread or empty, not ${FERRY_SANITIZER}")
endif()
