; Calls that declare a suite or a spec. The JavaScript, TypeScript and TSX grammars share these nodes.
(call_expression
  function: (identifier) @callee
  arguments: (arguments) @arguments
  (#any-of? @callee "describe" "fdescribe" "xdescribe" "it" "fit" "xit")) @call
