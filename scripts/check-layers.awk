# Judges the facts that check-layers gathers, one to a line. The top layer has the depth 1.

function folder_of(path) { sub(/\/[^\/]*$/, "", path); return path }
function may_use(user, used) { return user == used || depth[user] < depth[used] }
function fail(message) { if (!said[message]++) print message; failed = 1 }

$1 == "drawn" {
  if ($2 == "─" || $2 == "┌") ++layers
  if ($3 in depth) fail($3 " is drawn twice in docs/architecture.md")
  depth[$3] = layers
}

$1 == "file" {
  files[$2]
  folders[folder_of($2)]
}

$1 == "include" {
  from = folder_of($2)
  header = (from "/" $3) in files ? from "/" $3 : ("src/" $3) in files ? "src/" $3 : $3
  to = folder_of(header)
  if ($3 ~ /\.\./) fail($2 " includes " $3 " by a relative path")
  else if (header in files && from in depth && to in depth && !may_use(from, to))
    fail($2 " includes " header ", which is not below it")
}

$1 == "name" { named_in[$3] = named_in[$3] " " folder_of($2) " " }

# The symbols of generated sources, which are in no folder, are left out.
$1 == "symbol" && $2 in files && folder_of($2) in depth {
  if ($3 == "U") callers[$4] = callers[$4] " " $2
  else if ($4 ~ /mperl::/) definers[$4] = definers[$4] " " folder_of($2)
  if ($3 == "T") home[$4] = folder_of($2)
}

# An inline function or a template is defined wherever it is used, so one definition within reach will do.
function check_call(file, symbol,    count, places, i) {
  ++calls
  count = split(definers[symbol], places, " ")
  for (i = 1; i <= count; ++i) if (may_use(folder_of(file), places[i])) return
  fail(file " calls " symbol " of " places[1] ", which is not below it")
}

# An internal function is declared in the folder that defines it. This goes by its bare name.
function check_declaration(symbol,    name, places) {
  name = symbol
  if (!sub(/^mperl::detail::/, "", name)) return
  sub(/[[(].*/, "", name)
  sub(/.*[:~]/, "", name)
  if (!(name in named_in) || index(named_in[name], " " home[symbol] " ") || index(named_in[name], " include/mperl")) return
  split(named_in[name], places, " ")
  fail(places[1] " declares " symbol ", which " home[symbol] " defines")
}

END {
  for (folder in folders) if (!(folder in depth)) fail(folder " is not drawn in docs/architecture.md")
  for (folder in depth) if (!(folder in folders)) fail(folder " is drawn in docs/architecture.md, but has no sources")
  for (symbol in callers) {
    if (!(symbol in definers)) continue
    count = split(callers[symbol], sources, " ")
    for (i = 1; i <= count; ++i) check_call(sources[i], symbol)
  }
  for (symbol in home) check_declaration(symbol)
  if (with_calls && !calls) fail("no calls were found: the build must compile each file by itself")
  exit failed
}
