// Ferry beside the CRDT libraries, on streams of small edits.
import { libraries } from '../peers/libraries.js';
import { hasTraces, movesFile, traceFile } from '../support/inputs.js';
import { runFerry, runPeer } from '../support/processes.js';
import { Comparison, printTable, size, time } from '../support/report.js';

const runs = 5;
const columns = {
  localMs: ['Local', time],
  remoteMs: ['Remote', time],
  messageBytes: ['Mean message', size],
  savedBytes: ['Saved state', size],
  loadMs: ['Load, read, edit', time],
};

/** Runs each library and each kind of Ferry document, prints them all, and can compare them. */
async function race(title, file, workload, ferryWorkload = workload, others = {}) {
  const ours = {};
  for (const [name, options] of Object.entries({
    Ferry: {},
    'Ferry, with undo': { undo: true },
    'Ferry, on LMDB': { storage: 'lmdb' },
  })) {
    ours[name] = await runFerry(ferryWorkload, { file, runs, ...options });
  }
  for (const [name, other] of Object.entries(others)) {
    ours[name] = await runFerry(other, { file, runs });
  }
  const theirs = {};
  for (const library of process.env.FERRY_PEERS?.split(',') ?? Object.keys(libraries)) {
    theirs[library] = await runPeer('crdts.js', workload, { library, file, runs });
  }

  const shown = Object.keys(columns).filter((figure) => figure in ours.Ferry);
  printTable(
    title,
    ['', ...shown.map((figure) => columns[figure][0])],
    Object.entries({ ...ours, ...theirs }).map(([name, figures]) => [
      name,
      ...shown.map((figure) => columns[figure][1](figures[figure])),
    ]),
  );
  return (work, figure, target) => {
    const show = columns[figure][1];
    const [peer] = Object.entries(theirs)
      .map(([name, figures]) => ({ name, figure: figures[figure] ?? Infinity }))
      .sort((one, other) => one.figure - other.figure);
    const onLmdb = figure === 'localMs' || figure === 'remoteMs';
    return new Comparison(work, show, {
      peer,
      ferry: ours.Ferry[figure],
      onLmdb: onLmdb ? ours['Ferry, on LMDB'][figure] : undefined,
      ...target,
    });
  };
}

export async function moves() {
  const title = '100,000 moves over 10,000 records';
  const compare = await race(title, movesFile(10_000), 'moves', 'record_moves', {
    'Ferry, as shared maps': 'map_moves',
  });
  return [
    compare(`${title}, local`, 'localMs', { ratio: 4 }),
    compare('The same, remote', 'remoteMs', { ratio: 4 }),
  ];
}

function lacksTraces() {
  if (!hasTraces()) console.error('SKIPPED: FERRY_TEST_DATA names no folder with traces');
  return !hasTraces();
}

export async function paper() {
  if (lacksTraces()) return [];
  const file = traceFile('automerge-paper');
  const compare = await race('`automerge-paper`', file, 'text_trace');
  const onLink = await runFerry('text_on_a_link', { file });
  return [
    compare('`automerge-paper`, a message per edit, local', 'localMs', { ratio: 6 }),
    compare('The same, remote', 'remoteMs', { ratio: 6 }),
    compare('Its mean message, alone', 'messageBytes', { atMost: 32 }),
    compare('The same, on a link', 'messageBytes', { ferry: onLink.messageBytes, atMost: 24 }),
    compare('Its saved state', 'savedBytes', { ratio: 1 }),
    compare('Load that, read it, and edit once', 'loadMs', { ratio: 1 }),
  ];
}

export async function traces() {
  if (lacksTraces()) return;
  for (const name of ['seph-blog1', 'sveltecomponent']) {
    await race(`\`${name}\``, traceFile(name), 'text_trace');
  }
}

export async function concurrent() {
  if (lacksTraces()) return;
  await race('`friendsforever`', traceFile('friendsforever'), 'concurrent_trace');
}
