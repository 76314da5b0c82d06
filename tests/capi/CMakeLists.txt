ferry_add_tests(capi SOURCES document_test.cpp links_test.cpp LIBRARIES ferry::ferry)
