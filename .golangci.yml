version: "2"

run:
  timeout: 10m

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - asasalint
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - dupl
    - durationcheck
    - errname
    - errorlint
    - exptostd
    - fatcontext
    - forbidigo
    - gocheckcompilerdirectives
    - gocognit
    - gocritic
    - godox
    - intrange
    - makezero
    - mirror
    - modernize
    - nilerr
    - nilnesserr
    - nolintlint
    - nosprintfhostport
    - predeclared
    - reassign
    - revive
    - sloglint
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign

  settings:
    # Data flows one way, and the public packages meet only in `registry`.
    depguard:
      rules:
        registry:
          files: ["${base-path}/registry/**", "!$test"]
          deny:
            - { pkg: github.com/lamewatch/lamewatch, desc: registry imports nothing of ours }
            - { pkg: os, desc: registry does no I/O }
            - { pkg: net$, desc: registry does no I/O }
            - { pkg: net/http, desc: registry does no I/O }
        cases:
          list-mode: lax
          files: ["${base-path}/internal/cases/**", "!$test"]
          allow: [github.com/lamewatch/lamewatch/registry]
          deny:
            - { pkg: github.com/lamewatch/lamewatch, desc: the rules of a case know only the shared vocabulary }
            - { pkg: os, desc: the rules of a case do no I/O }
        prober:
          list-mode: lax
          files: ["${base-path}/prober/**", "!$test"]
          allow: [github.com/lamewatch/lamewatch/registry, github.com/lamewatch/lamewatch/prober, github.com/lamewatch/lamewatch/internal/spill]
          deny:
            - &only-registry { pkg: github.com/lamewatch/lamewatch, desc: a public package imports only registry and its own subpackages }
            - { pkg: encoding/xml, desc: the prober knows no XML }
            - { pkg: github.com/beevik/etree, desc: the prober knows no XML }
        storage:
          list-mode: lax
          files: ["${base-path}/storage/**", "!$test"]
          allow: [github.com/lamewatch/lamewatch/registry, github.com/lamewatch/lamewatch/storage, github.com/lamewatch/lamewatch/internal/cases, github.com/lamewatch/lamewatch/internal/wire]
          deny: [*only-registry]
        iris:
          list-mode: lax
          files: ["${base-path}/iris/**", "!$test"]
          allow: [github.com/lamewatch/lamewatch/registry, github.com/lamewatch/lamewatch/iris, github.com/lamewatch/lamewatch/internal/spill]
          deny: [*only-registry]
        alerts:
          list-mode: lax
          files: ["${base-path}/alerts/**", "!$test"]
          allow: [github.com/lamewatch/lamewatch/registry, github.com/lamewatch/lamewatch/alerts]
          deny: [*only-registry]
        iris-transports:
          files: ["**/iris/lwz/**", "**/iris/xpc/**", "**/iris/beep/**", "!$test"]
          deny:
            - { pkg: github.com/lamewatch/lamewatch/iris/dreg, desc: transports know no registry type }
            - { pkg: github.com/lamewatch/lamewatch/iris/dchk, desc: transports know no registry type }
            - { pkg: github.com/lamewatch/lamewatch/iris/areg, desc: transports know no registry type }
        iris-registry-types:
          files: ["**/iris/dreg*/**", "**/iris/dchk*/**", "**/iris/areg*/**", "!$test"]
          deny:
            - { pkg: github.com/lamewatch/lamewatch/iris/lwz, desc: registry types know no transport }
            - { pkg: github.com/lamewatch/lamewatch/iris/xpc, desc: registry types know no transport }
            - { pkg: github.com/lamewatch/lamewatch/iris/beep, desc: registry types know no transport }
        config:
          list-mode: lax
          files: ["${base-path}/internal/config/**", "!$test"]
          allow:
            - github.com/lamewatch/lamewatch/registry
            - github.com/lamewatch/lamewatch/internal/credential
            - github.com/lamewatch/lamewatch/internal/email
            - github.com/lamewatch/lamewatch/internal/fleet/message
            - github.com/lamewatch/lamewatch/internal/netrate
            - github.com/lamewatch/lamewatch/internal/safeurl
            - github.com/lamewatch/lamewatch/internal/schedule
            - github.com/lamewatch/lamewatch/internal/textfile
          deny:
            - { pkg: github.com/lamewatch/lamewatch, desc: "config only parses: build the product's parts in internal/setup" }
            - { pkg: net/http, desc: "config only parses: build clients in internal/setup" }
        bbolt:
          files: ["$all", "!${base-path}/storage/**"]
          deny:
            - { pkg: go.etcd.io/bbolt, desc: only storage knows bbolt }
    errcheck:
      check-type-assertions: true
    forbidigo:
      forbid:
        - { pattern: '^log\.(Fatal|Panic|Print)', msg: "return an error, or use the slog.Logger that you were given" }
        - { pattern: '^(fmt\.Print(|f|ln)|print|println)$', msg: write to the io.Writer that you were given }
        - { pattern: '^os\.Exit$', msg: only main exits }
    gocognit:
      min-complexity: 25
    govet:
      enable: [nilness, unusedwrite]
    nolintlint:
      require-explanation: true
      require-specific: true

  exclusions:
    presets: [std-error-handling]
    rules:
      - { path: _test\.go$, linters: [dupl, forbidigo, gocognit, unparam] }
      - { path: main\.go$, linters: [forbidigo] }

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/lamewatch/lamewatch]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
