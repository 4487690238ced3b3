version: "2"

run:
  timeout: 10m

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - misspell
    - nilnesserr
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    # Each floor imports only from those below it. Tests may reach up, to build their cases.
    depguard:
      rules:
        replicate:
          files: ["${config-path}/replicate/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/pricelab/pricelab/cmd, desc: a floor above}
        analysis:
          files: ["${config-path}/analysis/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/pricelab/pricelab/cmd, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/replicate, desc: a floor above}
        estimators:
          files: ["${config-path}/estimators/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/pricelab/pricelab/cmd, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/replicate, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/analysis, desc: a floor above}
        dgp:
          files: ["${config-path}/dgp/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/pricelab/pricelab/cmd, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/replicate, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/analysis, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/estimators, desc: a floor above}
        sim:
          files: ["${config-path}/sim/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/pricelab/pricelab/cmd, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/replicate, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/analysis, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/estimators, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/dgp, desc: a floor above}
        results:
          files: ["${config-path}/results/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/pricelab/pricelab/cmd, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/replicate, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/analysis, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/estimators, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/dgp, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/sim, desc: a floor above}
        internal:
          files: ["${config-path}/internal/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/pricelab/pricelab/cmd, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/replicate, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/analysis, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/estimators, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/dgp, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/sim, desc: a floor above}
            - {pkg: github.com/pricelab/pricelab/results, desc: a floor above}
    revive:
      rules:
        - name: context-as-argument
          arguments: [{allowTypesBefore: "*testing.T,*testing.B,testing.TB"}]
        - name: error-return
        - name: exported
          arguments: [disableStutteringCheck]
        - name: indent-error-flow
        - name: package-comments
        - name: range
        - name: receiver-naming
        - name: unreachable-code
        - name: var-declaration
    staticcheck:
      # QF rules are rewrites of taste. Messages may end in a question mark
      # ("did you mean ...?"), and names may follow a paper's notation.
      checks: [all, -QF*, -ST1003, -ST1005]
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
