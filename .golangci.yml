version: "2"

run:
  timeout: 15m

linters:
  default: standard
  enable:
    - durationcheck
    - errorlint
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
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

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
