# shellcheck shell=bash
# Skips a slow check whose exact inputs have passed before, in any checkout on this machine.

receipts=${XDG_CACHE_HOME:-$HOME/.cache}/ferry/passed

# All of the project but its prose, and the outside data of the tests.
digest_of_files() {
  {
    (cd -- "${root:?}" &&
      git ls-files -z --cached --others --exclude-standard -- ':!docs' ':!*.md' ':!node_modules' |
      xargs -0 sha256sum) || echo "unreadable at $(date +%s%N)"
    if [[ -n ${FERRY_TEST_DATA:-} ]]; then
      (cd -- "$FERRY_TEST_DATA" && find vectors traces tldr -type f -exec sha256sum {} +) || true
    fi
  } | sort | sha256sum
}

# receipt_for TEXT...: the file that says that this has passed, with the packages that are here now.
receipt_for() {
  echo "$receipts/$({ echo "$@" && dpkg-query --show; } | sha256sum | cut -d' ' -f1)"
}

# unless_passed_before SCRIPT [ARGUMENT...]
unless_passed_before() {
  local files
  files=$(digest_of_files)
  if [[ -e $(receipt_for "$files" "$@") ]]; then
    say "Skipping $*: it has passed with exactly these files and packages."
    return
  fi
  "${root:?}/$1" "${@:2}"
  # With no cache, it is only slower.
  { mkdir -p "$receipts" && touch "$(receipt_for "$files" "$@")"; } || true
}
