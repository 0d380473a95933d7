#!/usr/bin/env bash
# Installs VS Code (code-server, with a Node extension host) for end-to-end tests.
#
# Usage: vscode.sh DEST
# Needs: Linux with glibc or macOS, npm, python3, make and g++. Driving it also needs Chromium.
# Gives: DEST/bin/code-server   launcher: loopback, no telemetry, updates or gallery
#        DEST/settings.json     user settings for a quiet, offline workbench
set -euo pipefail

CODE_SERVER=4.139.1
NODE=24.21.0

die() { echo "install-vscode: $*" >&2; exit 1; }
[ $# -eq 1 ] && [ -n "$1" ] || die "usage: vscode.sh DEST"
for tool in npm python3 make g++; do
  command -v "$tool" >/dev/null || die "$tool is required"
done
case "$(uname -sm)" in
  "Linux x86_64") system=linux-x64 ;;
  "Linux aarch64") system=linux-arm64 ;;
  "Darwin x86_64") system=darwin-x64 ;;
  "Darwin arm64") system=darwin-arm64 ;;
  *) die "unsupported platform: $(uname -sm)" ;;
esac

# The stamp marks the folder as ours and, once filled, the install as complete.
want=$(cksum <"$0")
mkdir -p -- "$1"
cd -- "$1"
dest=$PWD
[[ $dest != *[[:space:]]* ]] || die "node-gyp cannot build in a path with spaces: $dest"
stamp=.install-vscode
if [ -f $stamp ]; then
  [ "$(cat $stamp)" != "$want" ] || { echo "code-server $CODE_SERVER is already in $dest"; exit 0; }
elif [ -n "$(ls -A)" ]; then
  die "$dest is not empty"
fi
: >$stamp
rm -rf bin node code-server
mkdir bin node code-server

export npm_config_audit=false npm_config_fund=false npm_config_update_notifier=false
export npm_config_loglevel=error

unpack() {
  local tarball
  tarball=$(npm pack "$1")
  tar -xzf "$tarball" -C "$2" --strip-components=1 --no-same-owner
  rm "$tarball"
}

# code-server needs its own Node major. These archives also carry the C headers.
if [[ $system == linux-* ]]; then
  unpack "node-$system@$NODE" node
else
  curl -fsSL "${NODEJS_ORG_MIRROR:-https://nodejs.org/dist}/v$NODE/node-v$NODE-$system.tar.gz" |
    tar -xzf - -C node --strip-components=1
fi
export PATH="$dest/node/bin:$PATH" npm_config_nodedir="$dest/node"

# Each of the three trees ships a shrinkwrap file that locks its dependencies.
unpack "code-server@$CODE_SERVER" code-server
vscode=code-server/lib/vscode
for tree in code-server $vscode $vscode/extensions; do
  (cd "$tree" && npm install --omit=dev --ignore-scripts)
done

# The other native modules are prebuilt or optional (kerberos: proxy sign-in only).
# The flag overrules the `ignore-scripts` that `npm test` hands down from the repository's .npmrc.
(cd $vscode && JOBS=max npm rebuild --ignore-scripts=false @vscode/spdlog @vscode/native-watchdog)

# The bundled Copilot extension needs an online account.
rm -rf $vscode/extensions/copilot

cat >bin/code-server <<'SH'
#!/bin/sh
root=$(dirname "$(dirname "$(readlink -f "$0")")")
# Inherited from an editor terminal, these would redirect to that editor or rebind the server.
unset VSCODE_IPC_HOOK_CLI CODE_SERVER_HOST PORT
export EXTENSIONS_GALLERY='{}'
exec "$root/node/bin/node" "$root/code-server/out/node/entry.js" --config "$root/config.yaml" "$@"
SH
chmod +x bin/*

cat >config.yaml <<'YAML'
bind-addr: 127.0.0.1:0
auth: none
disable-telemetry: true
disable-update-check: true
disable-proxy: true
disable-getting-started-override: true
YAML

cat >settings.json <<'JSON'
{
  "chat.disableAIFeatures": true,
  "extensions.autoCheckUpdates": false,
  "extensions.ignoreRecommendations": true,
  "git.enabled": false,
  "js/ts.tsserver.automaticTypeAcquisition.enabled": false,
  "json.schemaDownload.enable": false,
  "npm.fetchOnlinePackageInfo": false,
  "remote.autoForwardPorts": false,
  "remote.autoForwardPortsSource": "output",
  "telemetry.telemetryLevel": "off",
  "typescript.disableAutomaticTypeAcquisition": true,
  "workbench.enableExperiments": false,
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "workbench.startupEditor": "none"
}
JSON

(cd $vscode && node -e 'require("@vscode/spdlog"); require("@vscode/native-watchdog")')
XDG_DATA_HOME="$dest/.data" bin/code-server --version
rm -rf .data
echo "$want" >$stamp
