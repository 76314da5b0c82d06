find_package(PostgreSQL REQUIRED)

# Only the program links this, so the library never needs libpq.
ferry_add_layer(postgres
  SOURCES connection.cpp move.cpp server.cpp statements.cpp store.cpp
  LIBRARIES ferry_engine PostgreSQL::PostgreSQL Threads::Threads)
