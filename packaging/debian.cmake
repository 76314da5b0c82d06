set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Ferry maintainers")
set(CPACK_PACKAGE_DESCRIPTION "The library, its headers, and the ferry program, whose server hosts rooms.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS libexpected-dev)  # The C++ headers include it.
include(CPack)
