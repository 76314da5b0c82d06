#include "persist/row_reader.hpp"

#include "core/limits.hpp"
#include "persist/stored_rows.hpp"

namespace ferry::persist {

std::optional<std::string> RowReader::read(std::string_view space, std::string_view key) const {
  return read_row(full_key_of(space, key));
}

std::vector<Row> RowReader::scan(std::string_view space, std::string_view from,
                                 std::string_view to) const {
  std::vector<Row> page;
  std::size_t bytes = 0;
  visit_rows(full_key_of(space, from), full_key_of(space, to),
             [&](std::string_view full_key, std::string_view value) {
               page.push_back({std::string(full_key.substr(space.size() + 1)), std::string(value)});
               bytes += page.back().key.size() + value.size();
               return bytes < limits::scan_page_bytes;
             });
  return page;
}

std::optional<std::string> RowReader::space_after(std::string_view space) const {
  std::optional<std::string> found;
  visit_rows(std::string(space) + '\1', end_of_rows,
             [&](std::string_view full_key, std::string_view /*value*/) {
               if (full_key != format_key) found = full_key.substr(0, full_key.find('\0'));
               return !found;
             });
  return found;
}

}  // namespace ferry::persist
