version: "2"

run:
  timeout: 15m

linters:
  default: standard
  enable:
    - durationcheck
    - errorlint
    - forbidigo
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^math\.(Exp|Pow|Sinh|Cosh|Tanh|Erf|Erfc|Gamma)$
          msg: its last bits depend on the processor, and so would a seed's points; use package fmath
        - pattern: ^(cmplx\.|mathext\.|floats\.LogSum|.*\.(Norm|Exp)Float64$)
          msg: it may call math.Exp, whose last bits depend on the processor; build on package fmath
    misspell:
      locale: UK
      mode: restricted # Comments only: other people's identifiers are spelt as they are.
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      enable-default-rules: true
      rules:
        - name: redefines-builtin-id # A range's ends are called min and max.
          disabled: true
    unconvert:
      fast-math: false # float64(a*b) forbids a fused multiply-add, which would change a seed's points.
  exclusions:
    presets:
      - std-error-handling
    rules:
      - linters: [forbidigo] # These shape no tiling and no point.
        path: _test\.go$|^(\.ci|benchmarks|cmd|examples|internal/lawtest)/

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
