---@meta
-- The server's own values, as docs/protocol.md describes them. A member that is null there is nil here: see server.lua.

--- Those of docs/settings.md that say when specs run by themselves.
---@class jasmine.LiveSettings
---@field live? 'type'|'save'|'always'|'off'
---@field liveOnOpen? boolean Start live runs when a spec file opens. It is off by default.

---@class jasmine.Node
---@field title string
---@field range lsp.Range
---@field state? 'passed'|'failed'|'skipped'
---@field stale boolean
---@field children jasmine.Node[]

---@class jasmine.Problem
---@field message string
---@field headline? string
---@field location lsp.Location
---@field page? { markup: string }

---@class jasmine.Project
---@field id string
---@field name string
---@field uri string
---@field jasmine? string
---@field error? string
---@field readsDisk? boolean
---@field isTested? boolean
---@field files { uri: string, name: string, isBuiltDirectly?: boolean }[]

---@class jasmine.ReportedProblem
---@field message string
---@field file string
---@field line integer
---@field expected? string
---@field actual? string
---@field dom? string
---@field startedBy? { file: string, line: integer, name: string }

---@class jasmine.Report
---@field status 'passed'|'failed'|'incomplete'|'cancelled'
---@field seed? string
---@field specs { path: string[], status: string, output: string, failures: jasmine.ReportedProblem[] }[]
---@field errors jasmine.ReportedProblem[]

---@class jasmine.CoveredFile
---@field uri string
---@field lines { line: integer, count: integer }[]
---@field branches { line: integer, counts: integer[] }[]

---@class jasmine.Lines
---@field lines { line: integer, state: 'passing'|'failing'|'missed' }[]
---@field stale boolean
---@field note? string Why some lines are unknown.

---@class jasmine.StepLine
---@field text string
---@field location? lsp.Location

---@class jasmine.Steps
---@field title string
---@field lines jasmine.StepLine[]

---@class jasmine.Debuggee
---@field runId integer
---@field runtime 'node'|'browser'
---@field port integer
---@field url string
---@field root string
