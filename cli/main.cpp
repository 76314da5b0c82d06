#include <csignal>
#include <exception>
#include <tuple>

#include "cli/command_line.hpp"
#include "cli/output.hpp"
#include "cli/system/descriptor.hpp"

namespace {

constexpr int success = 0;
constexpr int failure = 1;
constexpr int wrong_call = 2;

}  // namespace

int main(int argc, char** argv) {
  using namespace ferry::cli;

  reserve_standard_descriptors();
  // A closed pipe or a file size limit must fail the write, not end the process mid-edit.
  std::ignore = std::signal(SIGPIPE, SIG_IGN);
  std::ignore = std::signal(SIGXFSZ, SIG_IGN);

  try {
    parse_command_line(argc, argv)();
    check_output();
    return success;
  } catch (const OutputClosed&) {
    return success;
  } catch (const WrongCall& mistake) {
    print_notice(mistake.what());
    return wrong_call;
  } catch (const std::exception& error) {
    print_notice(error.what());
    return failure;
  }
}
