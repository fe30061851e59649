openapi: 3.0.3
info:
  title: lamewatch
  version: "1"
  description: >-
    The verdicts on a registry's delegations. Names are lower case, in A-labels, without the final dot, and are
    accepted in any form. Times are in UTC. A field that would be empty is left out unless it is required.
    Later versions may add fields and values. An unknown parameter is an error.
servers:
  - url: /api/v1
security:
  - {}
  - password: []

paths:
  /openapi.json:
    get:
      operationId: getDescription
      summary: This document
      responses:
        "200": {description: The document, content: {application/json: {schema: {type: object}}}}
        default: {$ref: "#/components/responses/Problem"}
  /glossary:
    get:
      operationId: getGlossary
      summary: The meaning of each reason, finding, evidence code and obstacle to overdue, with its fix
      responses:
        "200": {description: The glossary, content: {application/json: {schema: {$ref: "#/components/schemas/Glossary"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /summary:
    get:
      operationId: getSummary
      summary: The totals, and the last, present and next sweep
      responses:
        "200": {description: The summary, content: {application/json: {schema: {$ref: "#/components/schemas/Summary"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /domains:
    get:
      operationId: listDomains
      summary: The domains that meet every given condition, by name
      parameters:
        - $ref: "#/components/parameters/state"
        - $ref: "#/components/parameters/prefix"
        - {name: zone, in: query, schema: {type: string}, example: test}
        - {name: registrar, in: query, description: In any letter case, schema: {type: string}, example: Northgate Names}
        - {name: finding, in: query, schema: {$ref: "#/components/schemas/FindingKind"}, example: single-name-server}
        - {name: host, in: query, description: "With lame_link, reason and stays_unchecked, describes one link that the domain must have", schema: {type: string}, example: ns1.budgetweb.example}
        - {name: lame_link, in: query, schema: {type: boolean}, example: true}
        - {name: reason, in: query, schema: {$ref: "#/components/schemas/Reason"}, example: queryRefused}
        - {name: stays_unchecked, in: query, description: The link was left unchecked by two or more sweeps in a row, schema: {type: boolean}, example: true}
        - {name: lame_for, in: query, description: "Lame, or in the given state, for this long or longer", schema: {type: string}, example: 15d}
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200": {description: A page of domains, content: {application/json: {schema: {$ref: "#/components/schemas/DomainPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /domains/{name}:
    get:
      operationId: getDomain
      summary: One domain, with its contact if you may see that
      parameters: [{$ref: "#/components/parameters/domain"}]
      responses:
        "200": {description: The domain, content: {application/json: {schema: {$ref: "#/components/schemas/Domain"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /domains/{name}/history:
    get:
      operationId: getDomainHistory
      summary: The latest changes of a domain and its links, newest first
      parameters: [{$ref: "#/components/parameters/domain"}, {$ref: "#/components/parameters/limit"}]
      responses:
        "200": {$ref: "#/components/responses/Changes"}
        default: {$ref: "#/components/responses/Problem"}
  /domains/{name}/cases:
    get:
      operationId: getDomainCases
      summary: A domain's open case and its latest hundred closed ones, also after its removal
      parameters: [{$ref: "#/components/parameters/domain"}]
      responses:
        "200": {description: The cases, content: {application/json: {schema: {$ref: "#/components/schemas/CaseHistory"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /domains/{name}/recheck:
    post:
      operationId: recheckDomain
      summary: Check a domain deeply now, and store the verdict
      description: The answer comes when the check is over, after at most two minutes.
      parameters: [{$ref: "#/components/parameters/domain"}]
      responses:
        "200": {description: The domain as it now stands, content: {application/json: {schema: {$ref: "#/components/schemas/Recheck"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /overdue:
    get:
      operationId: listOverdue
      summary: The domains that the registry may act on, or the cases in another stage, by name
      parameters:
        - {name: stage, in: query, schema: {type: string, enum: [overdue, waiting, unreachable, exempt, all], default: overdue}, example: all}
        - $ref: "#/components/parameters/prefix"
        - {name: zone, in: query, schema: {type: string}, example: test}
        - {name: registrar, in: query, description: In any letter case, schema: {type: string}, example: Northgate Names}
        - {name: host, in: query, schema: {type: string}, example: ns1.budgetweb.example}
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200": {description: A page of cases, content: {application/json: {schema: {$ref: "#/components/schemas/CasePage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /exemptions:
    get:
      operationId: listExemptions
      summary: The exemptions and acknowledgements, expired ones too, by scope and name
      parameters: [{$ref: "#/components/parameters/cursor"}, {$ref: "#/components/parameters/limit"}]
      responses:
        "200": {description: A page of exemptions, content: {application/json: {schema: {$ref: "#/components/schemas/ExemptionPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
    post:
      operationId: addExemption
      summary: Add an exemption in your account's name, or replace that of the same scope and name
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [name, reason, expires]
              properties:
                scope: {type: string, enum: [domain, host, provider], default: domain}
                name: {type: string}
                reason: {type: string, maxLength: 500}
                expires: {type: string, description: "A duration such as 30d, a date in UTC, a time of RFC 3339, or never"}
                acknowledgement: {type: boolean, description: Cover only the cases that are open now}
            example: {name: moved-away.test, reason: The holder asked for time, expires: 14d}
      responses:
        "200": {description: The exemption, content: {application/json: {schema: {$ref: "#/components/schemas/Exemption"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /exemptions/{scope}/{name}:
    delete:
      operationId: removeExemption
      summary: Remove an exemption
      parameters:
        - {name: scope, in: path, required: true, schema: {type: string, enum: [domain, host, provider]}, example: domain}
        - {name: name, in: path, required: true, schema: {type: string}, example: moved-away.test}
      responses:
        "200": {description: It is removed, content: {application/json: {schema: {type: object}}}}
        default: {$ref: "#/components/responses/Problem"}
  /delegation-tests:
    post:
      operationId: testDelegation
      summary: Check name servers and DS records before they are delegated to, and store nothing
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [domain, nameservers]
              properties:
                domain: {type: string, description: "A name in the registry's zones, registered or not"}
                nameservers:
                  type: array
                  minItems: 1
                  maxItems: 13
                  items:
                    type: object
                    required: [host]
                    properties:
                      host: {type: string}
                      addresses: {type: array, items: {type: string}, description: "Its glue. Without any, the host is looked up"}
                ds: {type: array, maxItems: 8, items: {type: string}, description: Each is TAG ALGORITHM TYPE DIGEST}
            example: {domain: new.test, nameservers: [{host: ns1.anchordns.example}]}
      responses:
        "200": {description: What the check found, content: {application/json: {schema: {$ref: "#/components/schemas/DelegationTest"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /hosts:
    get:
      operationId: listHosts
      summary: The name servers that some domain names, by name
      parameters:
        - $ref: "#/components/parameters/state"
        - $ref: "#/components/parameters/prefix"
        - {name: provider, in: query, description: The host's registrable domain, schema: {type: string}, example: budgetweb.example}
        - {name: address, in: query, description: "The hosts with this address, in use or not. Excludes the other filters", schema: {type: string}, example: "2001:db8::53"}
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200": {description: A page of hosts, content: {application/json: {schema: {$ref: "#/components/schemas/HostPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /hosts/{name}:
    get:
      operationId: getHost
      summary: One name server
      parameters: [{$ref: "#/components/parameters/host"}]
      responses:
        "200": {description: The host, content: {application/json: {schema: {$ref: "#/components/schemas/Host"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /hosts/{name}/history:
    get:
      operationId: getHostHistory
      summary: The latest changes of a host's own verdict, newest first
      parameters: [{$ref: "#/components/parameters/host"}, {$ref: "#/components/parameters/limit"}]
      responses:
        "200": {$ref: "#/components/responses/Changes"}
        default: {$ref: "#/components/responses/Problem"}
  /registrars:
    get:
      operationId: listRegistrars
      summary: The totals of every registrar, by name
      parameters: [{$ref: "#/components/parameters/cursor"}, {$ref: "#/components/parameters/limit"}]
      responses:
        "200": {$ref: "#/components/responses/Registrars"}
        default: {$ref: "#/components/responses/Problem"}
  /registrars/{name}:
    get:
      operationId: getRegistrar
      summary: The totals of one registrar
      parameters: [{name: name, in: path, required: true, schema: {type: string}, example: Northgate Names}]
      responses:
        "200": {description: The registrar, content: {application/json: {schema: {$ref: "#/components/schemas/Registrar"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /top/hosts:
    get:
      operationId: rankHosts
      summary: The hosts whose repair would do the most good
      parameters: [{$ref: "#/components/parameters/by"}, {$ref: "#/components/parameters/top"}]
      responses:
        "200": {$ref: "#/components/responses/Impacts"}
        default: {$ref: "#/components/responses/Problem"}
  /top/providers:
    get:
      operationId: rankProviders
      summary: The providers whose repair would do the most good
      parameters: [{$ref: "#/components/parameters/by"}, {$ref: "#/components/parameters/top"}]
      responses:
        "200": {$ref: "#/components/responses/Impacts"}
        default: {$ref: "#/components/responses/Problem"}
  /top/registrars:
    get:
      operationId: rankRegistrars
      summary: The registrars with the most lame and partial domains
      parameters: [{$ref: "#/components/parameters/top"}]
      responses:
        "200": {$ref: "#/components/responses/Registrars"}
        default: {$ref: "#/components/responses/Problem"}
  /top/unchecked:
    get:
      operationId: rankUncheckedLinks
      summary: The links that two or more sweeps in a row left unchecked, by provider and cause
      description: Links that the operator excluded are left out.
      parameters: [{$ref: "#/components/parameters/top"}]
      responses:
        "200": {description: The most first, content: {application/json: {schema: {$ref: "#/components/schemas/UncheckedPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /changes:
    get:
      operationId: listChanges
      summary: Every change of verdict, oldest first
      parameters:
        - {name: since, in: query, description: "A time of RFC 3339, or a date in UTC", schema: {type: string}, example: "2020-01-01T00:00:00Z"}
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200": {$ref: "#/components/responses/Changes"}
        default: {$ref: "#/components/responses/Problem"}
  /sweeps:
    get:
      operationId: listSweeps
      summary: The sweeps, finished or not, newest first
      parameters: [{$ref: "#/components/parameters/cursor"}, {$ref: "#/components/parameters/limit"}]
      responses:
        "200": {description: A page of sweeps, content: {application/json: {schema: {$ref: "#/components/schemas/SweepPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
    post:
      operationId: startSweep
      summary: Start a sweep in the background
      description: The status is 409 if one is running, or there is nothing to sweep.
      responses:
        "202": {description: The sweep will start at once, content: {application/json: {schema: {$ref: "#/components/schemas/SweepStatus"}}}}
        default: {$ref: "#/components/responses/Problem"}

components:
  securitySchemes:
    password: {type: http, scheme: basic, description: An account's password. Its TLS client certificate serves too.}

  parameters:
    domain: {name: name, in: path, required: true, description: In U-labels or A-labels, schema: {type: string}, example: moved-away.test}
    host: {name: name, in: path, required: true, description: In U-labels or A-labels, schema: {type: string}, example: dns1.oldtown-isp.example}
    cursor: {name: cursor, in: query, description: The `next` of the page before, schema: {type: string}}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}, example: 5}
    top: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 10}, example: 3}
    by: {name: by, in: query, schema: {type: string, enum: [mends, lame_links], default: mends}, example: lame_links}
    prefix: {name: prefix, in: query, description: The start of the name in A-labels, schema: {type: string}, example: b}
    state:
      name: state
      in: query
      description: Any of these. They may also be joined by commas
      schema: {type: array, items: {$ref: "#/components/schemas/State"}}
      example: [lame, partial]

  responses:
    Problem:
      description: "400, 401, 403, 404, 405, 409, 429 (with Retry-After), 500, or 503 before the first import"
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    Changes: {description: A page of changes, content: {application/json: {schema: {$ref: "#/components/schemas/ChangePage"}}}}
    Registrars: {description: A page of registrars, content: {application/json: {schema: {$ref: "#/components/schemas/RegistrarPage"}}}}
    Impacts: {description: The highest first, content: {application/json: {schema: {$ref: "#/components/schemas/ImpactPage"}}}}

  schemas:
    State: {type: string, enum: [unchecked, ok, partial, lame, undelegated]}
    Reason:
      type: string
      enum: [queryTimeout, nonAuthoritativeAnswer, unknownDomainName, unknownHostName, queryRefused, connectionRefused,
        canonicalName, soaVersionNotInSync, dnsProtocolLevelError, other]
    FindingKind: {type: string, description: A fault that is not lameness. The glossary lists the kinds}
    Code: {type: string, description: What exactly happened. The glossary lists the codes}
    Time: {type: string, format: date-time}
    Counts: {type: object, description: A count that would be zero is left out, additionalProperties: {type: integer}}
    Next: {type: string, description: "The cursor of the next page. A page may be short or empty: only the lack of this marks the end"}

    Domain:
      type: object
      required: [domain, state, nameservers]
      properties:
        domain: {type: string}
        unicode: {type: string, description: "The name in U-labels, if it has any"}
        state: {$ref: "#/components/schemas/State"}
        reason: {$ref: "#/components/schemas/Reason"}
        checked: {$ref: "#/components/schemas/Time"}
        last_good: {$ref: "#/components/schemas/Time"}
        since: {$ref: "#/components/schemas/Time"}
        sweeps: {type: integer, description: How many sweeps in a row found it in this state}
        nameservers: {type: array, items: {$ref: "#/components/schemas/Link"}}
        findings: {type: array, items: {$ref: "#/components/schemas/Finding"}}
        ds: {type: array, items: {$ref: "#/components/schemas/DS"}}
        zone: {type: string}
        listed: {type: boolean, description: "The source gave only the name, so each check asks the parent"}
        registrar: {type: string}
        contact: {type: string, description: The technical e-mail address. Never in a list}
        deadline: {type: string, format: date-time, description: "The earliest date on which it is overdue, if it is on its way there. Never in a list"}
        contacts: {type: array, description: Never in a list, items: {$ref: "#/components/schemas/Contact"}}
        language: {type: string, description: "That of the contacts, as a BCP 47 tag. Never in a list"}
        epp_statuses: {type: array, description: Never in a list, items: {type: string}}
        published: {type: boolean, description: "It is not delegated, but it or a name below it has records in the zone. Never in a list"}
        withheld: {$ref: "#/components/schemas/Withheld"}
    Contact:
      type: object
      required: [role]
      properties:
        role: {type: string}
        email: {type: string}
        id: {type: string, description: The registry's handle}
    Withheld:
      type: array
      description: The parts of the verdict that a privacy label keeps from this client. A withheld state reads as unchecked
      items: {type: string, enum: [state, checked, last_good, findings]}
    Link:
      type: object
      required: [host, state]
      properties:
        host: {type: string}
        state: {$ref: "#/components/schemas/State"}
        reason: {$ref: "#/components/schemas/Reason"}
        checked: {$ref: "#/components/schemas/Time"}
        last_good: {$ref: "#/components/schemas/Time"}
        since: {$ref: "#/components/schemas/Time"}
        evidence: {type: array, items: {$ref: "#/components/schemas/Evidence"}}
        unchecked: {$ref: "#/components/schemas/UncheckedStreak"}
        vantages: {type: array, description: "What each vantage point found, if workers made the check", items: {$ref: "#/components/schemas/Vantage"}}
    UncheckedStreak:
      type: object
      description: The full sweeps in a row that left a link unchecked, with the cause in the latest. The link's state is from before them, until that expires
      required: [sweeps, code]
      properties:
        sweeps: {type: integer}
        since: {type: string, format: date-time}
        last: {type: string, format: date-time}
        expired: {type: boolean, description: They have gone on for so long that the link's verdict was forgotten}
        was: {$ref: "#/components/schemas/State"}
        code: {$ref: "#/components/schemas/Code"}
        seen: {$ref: "#/components/schemas/Code"}
        address: {type: string}
    Evidence:
      type: object
      required: [code]
      properties:
        address: {type: string, description: Absent if the code concerns the host's name}
        code: {$ref: "#/components/schemas/Code"}
        seen: {type: string, description: "The code of the failure that was met, if `code` says why it does not count"}
        tcp: {type: boolean}
        tries: {type: integer}
        serial: {type: integer, format: int64}
        rtt_ms: {type: number}
        vantage: {type: string}
    Vantage:
      type: object
      required: [name, state]
      properties:
        name: {type: string}
        state: {$ref: "#/components/schemas/State"}
        reason: {$ref: "#/components/schemas/Reason"}
    Finding:
      type: object
      description: One that tells of a takeover is shown only to those who may list domains
      required: [kind, severity]
      properties:
        kind: {$ref: "#/components/schemas/FindingKind"}
        severity: {type: string, enum: [outage, risk, advice]}
        host: {type: string, description: The first of the servers}
        servers: {type: array, items: {type: string}, description: The hosts that it concerns. Absent if it concerns the whole domain}
        detail: {type: string}
    DS:
      type: object
      required: [key_tag, algorithm, digest_type, digest]
      properties: {key_tag: {type: integer}, algorithm: {type: integer}, digest_type: {type: integer}, digest: {type: string}}
    Case:
      type: object
      required: [domain, zone, hosts, fault, since, days, sweeps, warned, notices, stage, log]
      properties:
        domain: {type: string}
        zone: {type: string}
        registrar: {type: string}
        reason: {$ref: "#/components/schemas/Reason"}
        hosts: {type: array, items: {type: string}}
        fault: {type: string, enum: [lame, partial, finding]}
        since: {$ref: "#/components/schemas/Time"}
        checked: {$ref: "#/components/schemas/Time"}
        days: {type: integer, description: "The dates on which the fault was seen, after the first"}
        sweeps: {type: integer, description: How many sweeps found the fault}
        warned: {type: boolean, description: "Somebody was given a deadline. With notices off, a domain is overdue without"}
        notices: {type: integer, description: The messages that the relay accepted}
        first_notice: {$ref: "#/components/schemas/Time"}
        last_notice: {$ref: "#/components/schemas/Time"}
        stage: {type: string, enum: [overdue, waiting, unreachable, exempt]}
        deadline: {type: string, format: date-time, description: "The earliest date on which it is overdue, if it is on its way there"}
        obstacles: {type: array, description: The conditions of overdue that do not hold. The glossary lists them, items: {type: string}}
        last_look: {$ref: "#/components/schemas/Look"}
        exemption: {$ref: "#/components/schemas/Exemption"}
        log: {type: array, items: {$ref: "#/components/schemas/LogEntry"}}
    Look:
      type: object
      required: [at, result]
      properties: {at: {$ref: "#/components/schemas/Time"}, result: {type: string, enum: [unresolvable, resolves, moved]}}
    LogEntry:
      type: object
      required: [at, kind]
      properties:
        at: {$ref: "#/components/schemas/Time"}
        kind: {type: string}
        address: {type: string, description: Of a notice. Only for privileged accounts}
        author: {type: string, description: Of an exemption. Only for privileged accounts}
        detail: {type: string, description: For people to read}
    ClosedCase:
      type: object
      required: [fault, opened, closed, outcome, log]
      properties:
        fault: {type: string}
        opened: {$ref: "#/components/schemas/Time"}
        closed: {$ref: "#/components/schemas/Time"}
        outcome: {type: string, enum: [repaired, expired, removed, new-holder, new-registrar]}
        log: {type: array, items: {$ref: "#/components/schemas/LogEntry"}}
    CaseHistory:
      type: object
      required: [domain, gone, closed]
      properties:
        domain: {type: string}
        gone: {type: boolean, description: The registry no longer has the domain}
        open: {$ref: "#/components/schemas/Case"}
        closed: {type: array, description: Newest first, items: {$ref: "#/components/schemas/ClosedCase"}}
    Exemption:
      type: object
      description: Only for privileged accounts
      required: [scope, name, reason, author, acknowledgement]
      properties:
        scope: {type: string, enum: [domain, host, provider, status]}
        name: {type: string}
        reason: {type: string}
        author: {type: string}
        created: {$ref: "#/components/schemas/Time"}
        expires: {type: string, format: date-time, description: Absent for never}
        acknowledgement: {type: boolean}
    DelegationTest:
      type: object
      required: [result, domain]
      properties:
        result: {type: string, enum: [passed, failed, inconclusive], description: "It fails on a lame name server, an outage or missing glue"}
        domain: {$ref: "#/components/schemas/Domain"}
    Recheck:
      type: object
      required: [conclusive, domain]
      properties:
        conclusive: {type: boolean, description: "If false, the check gave no verdict and the earlier one stands"}
        domain: {$ref: "#/components/schemas/Domain"}
    Host:
      type: object
      required: [host, state, provider]
      properties:
        host: {type: string}
        provider: {type: string}
        state: {$ref: "#/components/schemas/State"}
        reason: {$ref: "#/components/schemas/Reason"}
        code: {$ref: "#/components/schemas/Code"}
        checked: {$ref: "#/components/schemas/Time"}
        last_good: {$ref: "#/components/schemas/Time"}
        since: {$ref: "#/components/schemas/Time"}
        glue: {type: array, items: {type: string}}
        addresses: {type: array, description: What the last check found or used, items: {type: string}}
        domains: {type: integer, description: How many domains name it. Only for those who may see lists}
        lame_links: {type: integer, description: For how many of them it is lame. Only for those who may see lists}
        unchecked_links: {type: integer, description: For how many it stays unchecked. Only for those who may see lists}
        withheld: {$ref: "#/components/schemas/Withheld"}
    Change:
      type: object
      description: A link's change has both a domain and a host. One with a finding says that an outage or a risk of takeover came or went
      required: [at, from, to]
      properties:
        at: {$ref: "#/components/schemas/Time"}
        domain: {type: string}
        host: {type: string}
        from: {$ref: "#/components/schemas/State"}
        from_reason: {$ref: "#/components/schemas/Reason"}
        to: {$ref: "#/components/schemas/State"}
        finding: {$ref: "#/components/schemas/FindingKind"}
        cleared: {type: boolean, description: The finding has gone}
        reason: {$ref: "#/components/schemas/Reason"}
    Impact:
      type: object
      required: [name, lame_links, mends]
      properties:
        name: {type: string}
        lame_links: {type: integer}
        mends: {type: integer, description: The domains that a repair here would lift to a better state}
    UncheckedLinks:
      type: object
      required: [provider, code, links]
      properties:
        provider: {type: string}
        code: {$ref: "#/components/schemas/Code"}
        links: {type: integer}
        address: {type: string, description: One at which the cause was met}
    Tally:
      type: object
      description: "Domains by state, lame links by reason, and domains by kind of finding"
      required: [domains, links, lame_links, findings]
      properties:
        domains: {$ref: "#/components/schemas/Counts"}
        links: {type: integer}
        lame_links: {$ref: "#/components/schemas/Counts"}
        findings: {$ref: "#/components/schemas/Counts"}
    Registrar:
      type: object
      required: [registrar, domains, links, lame_links, findings]
      properties:
        registrar: {type: string}
        domains: {$ref: "#/components/schemas/Counts"}
        links: {type: integer}
        lame_links: {$ref: "#/components/schemas/Counts"}
        findings: {$ref: "#/components/schemas/Counts"}
    Totals:
      type: object
      required: [domains, links, lame_links, findings, zones, hosts]
      properties:
        domains: {$ref: "#/components/schemas/Counts"}
        links: {type: integer}
        lame_links: {$ref: "#/components/schemas/Counts"}
        findings: {$ref: "#/components/schemas/Counts"}
        hosts: {$ref: "#/components/schemas/Counts"}
        unchecked_links: {$ref: "#/components/schemas/Counts"}
        zones: {type: object, additionalProperties: {$ref: "#/components/schemas/Tally"}}
    Sweep:
      type: object
      required: [number, started, total, done, changed]
      properties:
        number: {type: integer}
        started: {$ref: "#/components/schemas/Time"}
        resumed: {$ref: "#/components/schemas/Time"}
        finished: {$ref: "#/components/schemas/Time"}
        abandoned: {type: string, description: "The cause, if the last attempt was given up"}
        total: {type: integer}
        done: {type: integer}
        changed: {type: integer}
        result: {$ref: "#/components/schemas/Tally"}
        shut_out_links: {type: integer, description: The links that it left unchecked because a server shut the prober out}
        shut_out_by: {type: array, description: The ten providers with the most of them, items: {$ref: "#/components/schemas/UncheckedLinks"}}
    SweepStatus:
      type: object
      required: [running]
      properties:
        running: {type: boolean}
        last: {$ref: "#/components/schemas/Sweep"}
        unfinished: {$ref: "#/components/schemas/Sweep"}
        next: {$ref: "#/components/schemas/Time"}
    Summary:
      type: object
      required: [totals, cases, sweep]
      properties: {totals: {$ref: "#/components/schemas/Totals"}, cases: {$ref: "#/components/schemas/Counts"}, sweep: {$ref: "#/components/schemas/SweepStatus"}}
    Explanations:
      type: object
      additionalProperties: {type: object, required: [meaning], properties: {meaning: {type: string}, fix: {type: string}}}
    Glossary:
      type: object
      required: [reasons, findings, codes]
      properties:
        reasons: {$ref: "#/components/schemas/Explanations"}
        findings: {$ref: "#/components/schemas/Explanations"}
        codes: {$ref: "#/components/schemas/Explanations"}
        obstacles: {$ref: "#/components/schemas/Explanations"}
    Problem:
      type: object
      description: RFC 9457
      required: [status, title, detail]
      properties: {status: {type: integer}, title: {type: string}, detail: {type: string}}

    DomainPage: {type: object, required: [items], properties: {items: {type: array, items: {$ref: "#/components/schemas/Domain"}}, next: {$ref: "#/components/schemas/Next"}}}
    CasePage: {type: object, required: [items], properties: {items: {type: array, items: {$ref: "#/components/schemas/Case"}}, next: {$ref: "#/components/schemas/Next"}}}
    ExemptionPage: {type: object, required: [items], properties: {items: {type: array, items: {$ref: "#/components/schemas/Exemption"}}, next: {$ref: "#/components/schemas/Next"}}}
    HostPage: {type: object, required: [items], properties: {items: {type: array, items: {$ref: "#/components/schemas/Host"}}, next: {$ref: "#/components/schemas/Next"}}}
    ChangePage: {type: object, required: [items], properties: {items: {type: array, items: {$ref: "#/components/schemas/Change"}}, next: {$ref: "#/components/schemas/Next"}}}
    RegistrarPage: {type: object, required: [items], properties: {items: {type: array, items: {$ref: "#/components/schemas/Registrar"}}, next: {$ref: "#/components/schemas/Next"}}}
    SweepPage: {type: object, required: [items], properties: {items: {type: array, items: {$ref: "#/components/schemas/Sweep"}}, next: {$ref: "#/components/schemas/Next"}}}
    ImpactPage: {type: object, required: [items], properties: {items: {type: array, items: {$ref: "#/components/schemas/Impact"}}}}
    UncheckedPage: {type: object, required: [items], properties: {items: {type: array, items: {$ref: "#/components/schemas/UncheckedLinks"}}}}
