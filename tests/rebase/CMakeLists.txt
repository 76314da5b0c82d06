ferry_add_tests(rebase
  SOURCES diff_codec_test.cpp diff_test.cpp draft_test.cpp judge_test.cpp notation.cpp
          linear_vectors_test.cpp schema_test.cpp
          tldraw_vectors_test.cpp
  LIBRARIES ferry_rebase)
