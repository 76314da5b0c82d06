// Runs Ferry and its peers on the same work: run.js [--chart FILE] [PART...]
import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';

import { capacity, footprint, growth, latency, postgres, scaling } from './parts/alone.js';
import { dragging, opening, pending, wire } from './parts/boards.js';
import { concurrent, moves, paper, traces } from './parts/edits.js';
import { drawChart } from './support/chart.js';
import { Comparison, printTable } from './support/report.js';

const parts = {
  ...{ dragging, pending, opening, moves, wire, paper, traces, concurrent },
  ...{ latency, capacity, postgres, footprint, growth, scaling },
};

function readArguments() {
  try {
    const read = parseArgs({ options: { chart: { type: 'string' } }, allowPositionals: true });
    if (read.positionals.every((name) => Object.hasOwn(parts, name))) return read;
  } catch {
    // The usage says it all.
  }
  console.error(`usage: scripts/bench [--chart FILE] [${Object.keys(parts).join('|')}]...`);
  process.exit(2);
}

const { values, positionals } = readArguments();
console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node.js ${process.version}\n`);
const comparisons = [];
for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) {
  console.error(`Measuring ${name}`);
  comparisons.push(...((await parts[name]()) ?? []));
}
printTable(
  'Beside the best peer',
  Comparison.head,
  comparisons.map(({ cells }) => cells),
);
if (values.chart) writeFileSync(values.chart, drawChart(comparisons));
process.exit(0); // tldraw's packages leave timers running.
