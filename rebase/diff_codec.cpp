#include "rebase/diff_codec.hpp"

#include <algorithm>

#include "core/failure.hpp"
#include "core/record.hpp"
#include "core/utf8.hpp"

namespace ferry::rebase {
namespace {

void write_fields(PackWriter& out, const ObjectDiff& fields) {
  out.map(fields.size());
  for (const FieldOp& op : fields) {
    out.string(op.key);
    switch (op.kind) {
      case FieldOp::Kind::put: out.array(2).number(op.kind).value(op.value); break;
      case FieldOp::Kind::erase: out.array(1).number(op.kind); break;
      case FieldOp::Kind::patch:
        write_fields(out.array(op.creates ? 3 : 2).number(op.kind), op.fields);
        if (op.creates) out.boolean(true);
        break;
      case FieldOp::Kind::append:
        out.array(3).number(op.kind).value(op.value).number(op.offset);
        break;
    }
  }
}

std::size_t items_of(FieldOp::Kind kind) {
  if (kind == FieldOp::Kind::erase) return 1;
  return kind == FieldOp::Kind::append ? 3 : 2;
}

void require_items(PackReader& in, std::size_t items, std::size_t expected) {
  if (items != expected) in.refuse("an operation has the wrong number of items");
}

/// `depth` is the number of levels that are left for the container that is being patched.
ObjectDiff read_fields(PackReader& in, std::size_t depth) {
  if (depth == 0) in.refuse("a patch is nested too deeply");
  ObjectDiff fields;
  for (std::size_t left = in.map(); left > 0; --left) {
    FieldOp op{std::string(in.string())};
    if (!fields.empty() && fields.back().key >= op.key)
      in.refuse("a patch's keys are out of order");
    const std::size_t items = in.array();
    op.kind = in.choice(FieldOp::Kind::append, "field operation");
    const bool may_create = op.kind == FieldOp::Kind::patch && items == 3;
    require_items(in, items, may_create ? 3 : items_of(op.kind));
    if (op.kind == FieldOp::Kind::patch) {
      op.fields = read_fields(in, depth - 1);
      op.creates = may_create && in.boolean();
    } else if (op.kind != FieldOp::Kind::erase) {
      op.value = in.value(depth - 1);
    }
    if (op.kind == FieldOp::Kind::append) {
      if (!op.value.is_string() && !op.value.is_array())
        in.refuse("an append needs text or an array");
      op.offset = in.number();
    }
    fields.push_back(std::move(op));
  }
  return fields;
}

}  // namespace

void write_diff(PackWriter& out, const NetworkDiff& diff) {
  out.map(diff.size());
  for (const RecordOp& op : diff) {
    out.string(op.id);
    switch (op.kind) {
      case RecordOp::Kind::put: out.array(2).number(op.kind).value(op.record); break;
      case RecordOp::Kind::patch: write_fields(out.array(2).number(op.kind), op.fields); break;
      case RecordOp::Kind::remove: out.array(1).number(op.kind); break;
    }
  }
}

NetworkDiff read_diff(PackReader& in) {
  NetworkDiff diff;
  for (std::size_t left = in.map(); left > 0; --left) {
    RecordOp op{read_id(in)};
    if (!diff.empty() && diff.back().id >= op.id) in.refuse("a diff's ids are out of order");
    const std::size_t items = in.array();
    op.kind = in.choice(RecordOp::Kind::remove, "record operation");
    require_items(in, items, op.kind == RecordOp::Kind::remove ? 1 : 2);
    if (op.kind == RecordOp::Kind::put) op.record = read_record(in, op.id);
    if (op.kind == RecordOp::Kind::patch) op.fields = read_fields(in, limits::depth);
    if (std::ranges::binary_search(op.fields, "id", std::less(), &FieldOp::key)) {
      in.refuse(fmt::format("a patch changes the id of {}", in_quotes(op.id)));
    }
    diff.push_back(std::move(op));
  }
  return diff;
}

std::string read_id(PackReader& in) {
  const std::string_view id = in.string();
  require_id(id);
  return std::string(id);
}

Value read_record(PackReader& in, std::string_view id) {
  Value record = in.value();
  if (record["id"].as_string() != id) {
    in.refuse(fmt::format("the record under {} does not have that id", in_quotes(id)));
  }
  return record;
}

}  // namespace ferry::rebase
