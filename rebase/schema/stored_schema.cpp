#include "rebase/schema/stored_schema.hpp"

#include "core/row_key.hpp"
#include "rebase/schema/schema_json.hpp"

namespace ferry::rebase {

StoredSchema StoredSchema::read(const StagedRows& rows) {
  const auto row = rows.read(row_key(Table::schema));
  if (!row) return {};
  PackReader in(*row);
  in.array_of(2);
  return {check_schema(schema_from(in.value())), in.boolean()};
}

void StoredSchema::write(StagedRows& rows, const CheckedSchema& schema) {
  std::string row =
      PackWriter().array(2).value(schema.json()).boolean(schema.has_functions()).take();
  if (rows.read(row_key(Table::schema)) != row) rows.write(row_key(Table::schema), std::move(row));
}

}  // namespace ferry::rebase
