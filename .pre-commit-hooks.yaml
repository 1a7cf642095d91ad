- id: eusread-lint
  name: eusread lint
  description: Finds mistakes in EusLisp, without running it. Needs `eusread` on the PATH.
  entry: eusread lint --format short
  language: system
  files: \.l$
  require_serial: true
- id: eusread-fmt
  name: eusread fmt
  description: Indents EusLisp. Needs `eusread` on the PATH.
  entry: eusread fmt
  language: system
  files: \.l$
  require_serial: true
