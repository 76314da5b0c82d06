ferry_add_layer(capi
  SOURCES boundary.cpp document.cpp events.cpp links.cpp options.cpp transaction.cpp
  USES headers forms)
