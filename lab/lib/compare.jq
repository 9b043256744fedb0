# Reads a diagnosis, takes the expected incidents as arguments, and prints a line for each difference.

def without_port: sub("^\\[(?<a>.*)\\]:\\d+$"; .a) | sub("^(?<a>[0-9.]+):\\d+$"; .a);

# An address matches with any port, and a query by a part of it. "any" matches all, and "" only an absent field.
def meets($expected):
  . as $incident | all($expected | to_entries[]; .key as $field | .value as $want | ($incident[$field] // "" | tostring) |
    if $want == "any" then true
    elif $field == "client" or $field == "server" then without_port == $want
    elif $field == "query" then contains($want)
    else . == $want end);

def brief: {kind, severity, party, client, server, host, query, affected, caused_by} | del(.[] | nulls) | tojson;

(.incidents // []) as $incidents | $ARGS.positional as $expected
| ($expected[] | . as $e | select(any($incidents[]; meets($e)) | not) | "missing: \(brief)"),
  ($incidents[] | . as $i | select(.severity == "problem" and (any($expected[]; . as $e | $i | meets($e)) | not)) | "unexpected: \(brief)")
