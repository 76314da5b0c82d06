# shellcheck shell=bash
# For the scripts that need npm packages. They source this after common.sh.

# Installs what package-lock.json lists, unless that is there, and puts its programs first on PATH.
# Debian's Node.js is too old for tldraw and serves only to run npm; a newer one is among them.
install_npm_packages() {
  command -v npm >/dev/null || install_packages npm
  local lock=${root:?}/package-lock.json installed=$root/node_modules/.installed-lock.json
  if ! cmp --silent -- "$lock" "$installed"; then
    say "Installing npm packages"
    (cd -- "$root" && npm ci --prefer-offline --loglevel=error >&2)
    cp -- "$lock" "$installed"
  fi
  export PATH=$root/node_modules/.bin:$PATH
}
