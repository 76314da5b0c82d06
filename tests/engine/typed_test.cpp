#include "tests/engine/fixtures.hpp"

namespace ferry::test {
namespace {

struct Place {
  double x = 0;

  static constexpr std::tuple fields{Field{"x", &Place::x}};
  bool operator==(const Place&) const = default;
};

struct Job {
  std::string id;
  bool done = false;
  std::uint8_t rank = 3;
  std::optional<std::string> owner;
  Place at;
  std::vector<Place> route;
  std::map<std::string, bool> checks;
  Value extra;

  static constexpr std::tuple fields{Field{"id", &Job::id},         Field{"done", &Job::done},
                                     Field{"rank", &Job::rank},     Field{"owner", &Job::owner},
                                     Field{"at", &Job::at},         Field{"route", &Job::route},
                                     Field{"checks", &Job::checks}, Field{"extra", &Job::extra}};
  bool operator==(const Job&) const = default;
};

TEST_CASE("a struct goes into a document as a plain record, and comes back equal") {
  const Job job{"job:1", true, 255, "ada", {1.5}, {{2}, {3}}, {{"oil", true}}, Array{1, "a"}};
  Document document = new_document();
  document
      .transact([&](Transaction& tx) {
        tx.put(job);
        CHECK(tx.get<Job>("job:1") == job);
        CHECK_FALSE(tx.get<Job>("job:2"));
      })
      .value();
  put(document, {{"id", "job:2"}});
  put(document, {{"id", "jobs:1"}, {"done", "not a job"}});

  CHECK(document.get("job:1").value() == json(R"({"id": "job:1", "done": true, "rank": 255,
      "owner": "ada", "at": {"x": 1.5}, "route": [{"x": 2}, {"x": 3}], "checks": {"oil": true},
      "extra": [1, "a"]})"));
  CHECK(document.get<Job>("job:1").value() == job);
  CHECK_FALSE(document.get<Job>("job:3").value());
  CHECK(document.list<Job>("job").value() == std::vector{job, Job{"job:2"}});
}

TEST_CASE("putting a struct keeps the fields that it does not know") {
  Document document = new_document();
  put(document, json(R"({"id": "job:1", "new": 1, "at": {"x": 1, "y": 2},
                         "route": [{"x": 1, "y": 1}, {"x": 2, "y": 2}]})"));
  Job job = *document.get<Job>("job:1").value();
  job.at.x = 5;
  job.route[1].x = 7;
  document.transact([&](Transaction& tx) { tx.put(job); }).value();

  const Value record = *document.get("job:1").value();
  CHECK(record["new"] == 1);
  CHECK(record["at"] == json(R"({"x": 5, "y": 2})"));
  CHECK(record["route"] == json(R"([{"x": 1, "y": 1}, {"x": 7}])"));
}

TEST_CASE("a record that does not fit its struct is an error that names the field") {
  const auto [fields, words] = GENERATE(table<const char*, const char*>({
      {R"("done": 1)", "job:1/done must be true or false"},
      {R"("rank": 256)", "job:1/rank must be a whole number in range"},
      {R"("rank": 1.5)", "job:1/rank must be a whole number"},
      {R"("owner": 1)", "job:1/owner must be a string"},
      {R"("at": null)", "job:1/at must be an object"},
      {R"("route": {})", "job:1/route must be an array"},
      {R"("route": [{}, {"x": "far"}])", "job:1/route/1/x must be a number"},
      {R"("checks": {"oil": 0})", "job:1/checks/oil must be true or false"},
  }));
  Document document = new_document();
  put(document, json(fmt::format(R"({{"id": "job:1", {}}})", fields)));
  check_error(document.get<Job>("job:1"), ErrorCode::invalid, words);
  check_error(document.list<Job>("job"), ErrorCode::invalid, words);
  check_error(document.transact([](Transaction& tx) { tx.get<Job>("job:1"); }), ErrorCode::invalid,
              words);
}

}  // namespace
}  // namespace ferry::test
