ferry_add_layer(platform SOURCES system_calls.cpp worker.cpp LIBRARIES Threads::Threads)
