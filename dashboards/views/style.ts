const LIGHT = `
  --page: #f4f6f9; --card: #fff; --ink: #17202c; --faint: #586576; --line: #dce2ea; --wash: #eef2f7; --accent: #1b5fc1;
  --pass: #0f6b3a; --pass-wash: #e1f4e8; --fail: #b3201a; --fail-wash: #fde7e5; --inconclusive: #7d5400; --inconclusive-wash: #fdf1d3;
  --sea: #e8f0f8; --land: #e6e1d0; --coast: #8f9aa8; color-scheme: light;`;

const DARK = `
  --page: #0e131a; --card: #171e28; --ink: #e5eaf1; --faint: #9aa7b8; --line: #2b3543; --wash: #1f2834; --accent: #7db2ff;
  --pass: #6fdc9c; --pass-wash: #12301f; --fail: #ff9a92; --fail-wash: #3c1816; --inconclusive: #f0c968; --inconclusive-wash: #352a0e;
  --sea: #0f1823; --land: #1f2933; --coast: #46566a; color-scheme: dark;`;

/** The look that the console and the report share. It names only fonts that the system has. */
export const STYLE = `
:root { ${LIGHT} }
@media screen and (prefers-color-scheme: dark) { :root:not([data-theme=light]) { ${DARK} } }
@media screen { :root[data-theme=dark] { ${DARK} } }
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--ink); font: 14px/1.5 system-ui, 'Segoe UI', Roboto, 'Liberation Sans', sans-serif; }
main { max-width: 1280px; margin: 0 auto; padding: 20px 24px 48px; display: grid; grid-template-columns: minmax(0, 1fr); gap: 16px; }
h1 { margin: 0; font-size: 24px; line-height: 1.25; }
h2 { margin: 0 0 10px; font-size: 15px; }
p { margin: 4px 0; overflow-wrap: anywhere; }
a { color: var(--accent); }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
.mono { font-family: ui-monospace, Menlo, Consolas, 'Liberation Mono', 'DejaVu Sans Mono', monospace; font-size: 13px; }
.faint { color: var(--faint); font-weight: 400; }
.nowrap { white-space: nowrap; }
.hash { font-size: 12px; overflow-wrap: anywhere; }
.none { color: var(--faint); padding: 0 10px; }
.empty { padding: 24px; text-align: center; color: var(--faint); }
.card, .headline { background: var(--card); border: 1px solid var(--line); border-radius: 10px; padding: 16px 20px; }
.headline { display: flex; flex-wrap: wrap; gap: 12px; justify-content: space-between; align-items: center; }
.headline p { color: var(--faint); }
.pass { --tone: var(--pass); --tone-wash: var(--pass-wash); }
.fail { --tone: var(--fail); --tone-wash: var(--fail-wash); }
.inconclusive { --tone: var(--inconclusive); --tone-wash: var(--inconclusive-wash); }
.neutral { --tone: var(--faint); --tone-wash: var(--wash); }
.headline, .evidence { border-left: 5px solid var(--tone); }
.badge { display: inline-block; padding: 1px 9px; border-radius: 999px; background: var(--tone-wash); color: var(--tone); font-size: 13px; font-weight: 600; white-space: nowrap; }
.badge.fail { box-shadow: inset 0 0 0 1px var(--fail); }
.totals { display: flex; flex-wrap: wrap; gap: 8px; }
.totals .badge { font-size: 15px; padding: 5px 14px; }
.chip { display: inline-block; margin: 0 6px 4px 0; padding: 0 8px; border-radius: 5px; background: var(--wash); font-size: 13px; }
.scroll { overflow-x: auto; }
.scroll + .scroll { margin-top: 12px; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 7px 12px 7px 0; border-top: 1px solid var(--line); text-align: left; vertical-align: baseline; }
thead th { border-top: 0; color: var(--faint); font-size: 12.5px; font-weight: 600; }
.number { text-align: right; font-variant-numeric: tabular-nums; padding-right: 20px; white-space: nowrap; }
.grid tbody th { white-space: nowrap; }
.grid thead th { width: 14%; }
.grid.compact thead th { width: auto; }
.grid thead .name { display: block; }
.grid.compact .badge { padding: 0 7px; }
.grid.compact .word { display: none; }
.prose { display: block; min-width: 260px; }
.group + .group { margin-top: 12px; padding-top: 12px; border-top: 1px solid var(--line); }
.group h3 { margin: 0; font-size: 15px; }
.group h3 .badge { margin-right: 4px; }
.group ul { margin: 6px 0 4px; padding: 0; list-style: none; }
.group li { display: flex; gap: 0 14px; align-items: baseline; padding: 2px 0; }
summary { color: var(--accent); cursor: pointer; }
details .evidence { margin-top: 12px; }
.timeline { display: grid; grid-template-columns: 56px minmax(0, 1fr); }
.lane { display: block; width: 100%; height: 36px; line-height: 36px; border-bottom: 1px solid var(--line); }
.lanes { position: relative; }
.lane .verdicts { fill: var(--tone); }
.lane .inconclusive, .key.inconclusive { opacity: .4; }
.lane .traffic { fill: var(--faint); fill-opacity: .35; }
.lane .loss { fill: var(--accent); }
.axis { position: relative; height: 22px; font-size: 12px; }
.axis span { position: absolute; transform: translateX(-50%); padding-top: 4px; white-space: nowrap; background: linear-gradient(var(--faint) 0 0) top / 1px 5px no-repeat; }
.legend { display: flex; flex-wrap: wrap; gap: 2px 16px; margin-top: 8px; font-size: 13px; }
.key { display: inline-block; width: 10px; height: 12px; background: var(--tone); }
.key.inconclusive { height: 6px; } .key.pass { height: 2px; }
.key.traffic { background: var(--faint); opacity: .35; } .key.loss { height: 3px; background: var(--accent); }
.cell { display: inline-flex; flex-wrap: wrap; gap: 4px; text-decoration: none; border-radius: 12px; }
a.cell:hover .badge { text-decoration: underline; }
.messages td { padding-top: 4px; padding-bottom: 4px; }
.fields { display: block; min-width: 280px; font-size: 12px; color: var(--faint); white-space: pre-wrap; overflow-wrap: anywhere; }
.fields span { display: inline-block; margin-right: 6px; }
.facts { margin: 0; }
.facts div:has(> dt) { display: grid; grid-template-columns: 110px minmax(0, 1fr); padding: 4px 0; }
.facts dt { color: var(--faint); }
.facts dd { margin: 0; overflow-wrap: anywhere; }
.evidence header { display: flex; flex-wrap: wrap; gap: 8px; justify-content: space-between; align-items: center; }
.evidence h2 { margin: 0; font-size: 18px; }
.evidence h2 .badge { font-size: 14px; vertical-align: 2px; margin-right: 4px; }
.reason { margin-left: 10px; color: var(--tone); font-weight: 600; }
.detail { margin-top: 10px; font-size: 16px; }
.figures { display: flex; flex-wrap: wrap; gap: 24px; align-items: flex-start; justify-content: space-between; margin: 18px 0 14px; }
.diagram { flex: 1 1 440px; max-width: 820px; }
.plot { flex: 0 1 280px; }
svg text { fill: var(--ink); font-size: 13px; }
svg .faint, .ring text { fill: var(--faint); font-size: 12px; }
svg .strong { font-weight: 700; }
.time { font-size: 12px; font-variant-numeric: tabular-nums; }
.lifeline line { stroke: var(--line); stroke-width: 2; }
.lifeline rect { fill: var(--wash); stroke: var(--line); }
.lifeline text { font-weight: 600; }
.lifeline.judged rect { fill: var(--tone-wash); stroke: var(--tone); }
.arrow { fill: var(--faint); } .arrow line { stroke: var(--faint); stroke-width: 1.5; }
.arrow.judged { fill: var(--accent); } .arrow.judged line { stroke: var(--accent); }
.deadline line { stroke: var(--tone); stroke-width: 2; stroke-dasharray: 7 5; }
.deadline text { fill: var(--tone); font-weight: 700; }
.ring circle { fill: none; stroke: var(--faint); stroke-dasharray: 4 4; }
.ring.window circle { fill: var(--accent); fill-opacity: .08; stroke: var(--accent); stroke-dasharray: none; }
.plot .report .margin { fill: var(--faint); fill-opacity: .14; stroke: var(--faint); stroke-width: 1; stroke-dasharray: 2 3; }
.plot.limit .value { fill: var(--fail); fill-opacity: .7; } .plot.limit line { stroke: currentColor; stroke-width: 2; }
.dot-plots { display: grid; grid-template-columns: repeat(auto-fit, minmax(240px, 1fr)); gap: 8px 20px; }
.dot-plots figure { margin: 0; }
.dot-plot rect { fill: var(--accent); fill-opacity: .14; }
.dot-plot .base { stroke: var(--line); } .dot-plot .set { stroke: var(--ink); stroke-width: 1.5; }
.dot-plot circle { fill: transparent; stroke: var(--faint); } .dot-plot .acted { fill: var(--accent); fill-opacity: .65; stroke: none; }
.dot-plot .series { fill: none; stroke: var(--accent); stroke-width: 2; stroke-linecap: round; stroke-linejoin: round; }
.plot .own { fill: var(--accent); }
.report circle { fill: var(--card); stroke: var(--ink); stroke-width: 2; }
.report text { font-weight: 700; }
.signed { width: 100%; max-width: 860px; margin: 0 auto; padding: 32px 40px; background: var(--card); overflow-wrap: break-word; }
.signed .mono { overflow-wrap: anywhere; }
.signed > section { margin-top: 28px; }
.signed > section > h2 { font-size: 18px; padding-bottom: 4px; border-bottom: 2px solid var(--ink); }
.signed h3 { margin: 0 0 4px; font-size: 14px; }
.signed .evidence, .signed .whole { margin-top: 12px; }
.signed .diagram { display: block; width: 100%; max-width: 620px; max-height: 190mm; margin-top: 8px; } .signed .plot { max-width: 280px; }
.cover > * + * { margin-top: 24px; }
.cover h1 { margin-top: 32px; font-size: 30px; }
.cover h2 { font-size: 20px; } .cover .headline p { color: var(--ink); }
.notes { white-space: pre-line; }
.by-run td { padding: 3px 8px 3px 0; border-top: 0; } .by-run .run .word { display: none; }
.by-run .requirement th { padding-top: 10px; }
.signatures div { display: grid; grid-template-columns: 110px 3fr 4fr 2fr; gap: 16px; margin-top: 52px; }
.signatures span { border-top: 1px solid var(--ink); color: var(--faint); font-size: 11px; }
.signatures strong { margin-top: -16px; }
@page { margin: 16mm 15mm; @bottom-right { content: counter(page) ' / ' counter(pages); font: 10px sans-serif; color: #586576; } }
@media screen and (max-width: 640px) {
  .signed { padding: 12px; }
  main { padding: 12px 10px 32px; gap: 12px; }
  .card, .headline { padding: 12px; }
  h1 { font-size: 20px; }
  .grid .word, .grid .name, .grid thead .name { display: none; }
  .grid th, .grid td { padding-right: 4px; }
  .grid .badge { padding: 0 6px; }
  .grid tbody th { white-space: normal; }
  .axis span:nth-child(even) { display: none; }
  table:has(.prose, .fields) thead { display: none; }
  table:has(.prose, .fields) tr { display: flex; flex-wrap: wrap; padding: 6px 0; border-top: 1px solid var(--line); }
  table:has(.prose, .fields) td { padding: 0 10px 0 0; border: 0; }
  td:has(> .prose, > .fields) { flex-basis: 100%; order: 1; }
  .prose, .fields { min-width: 0; }
  .group li { display: block; } .group li a { margin-right: 8px; }
  .facts div:has(> dt) { grid-template-columns: 80px minmax(0, 1fr); }
}
@media print {
  body { background: none; font-size: 12px; print-color-adjust: exact; }
  main { padding: 0; display: block; }
  main > * { margin-bottom: 12px; }
  .evidence, tr, .by-run tbody, .whole, .signatures { break-inside: avoid; }
  h2, h3 { break-after: avoid; }
  .signed { padding: 0; } .cover { break-after: page; } .cover + section { margin-top: 0; }
  .figures { flex-wrap: nowrap; } .plot { flex-basis: 190px; }
  .scroll { overflow: visible; }
}
`;
