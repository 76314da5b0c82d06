// Figures of Ferry's that have no peer beside them.
import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';

import { hasTraces, movesFile, traceFile } from '../support/inputs.js';
import {
  builtProgram,
  newFolder,
  runFerry,
  startFerry,
  withFerryServer,
  withPostgres,
} from '../support/processes.js';
import { count, printTable, size, time, times } from '../support/report.js';
import { shape, shapeId } from '../support/shapes.js';
import {
  dragNatively,
  openInFerry,
  patchInFerry,
  serverWith,
  syncInFerry,
  watchServer,
} from './boards.js';

const storage = 'lmdb';
const upTo = (length, make) => Array.from({ length }, (_, number) => make(number));

export async function latency() {
  const shapes = 100_000;
  const bare = await runFerry('bare_costs');
  const rows = {
    'A bare WebSocket echo': bare.echo,
    'A bare `fdatasync`': bare.fdatasync,
    'Edit to visible, through a peer': await runFerry('edit_to_visible', { storage }),
    'Edit to visible, through the room': await withFerryServer(newFolder(), (server) =>
      runFerry('edit_to_visible', { storage, room: server.url() }),
    ),
    'A local edit, during a first sync of 100,000 shapes': await withFerryServer(
      await serverWith(shapes, newFolder()),
      (server) =>
        runFerry('edits_during_first_sync', {
          storage,
          room: server.url(),
          last: shape(shapes - 1),
        }),
    ),
    'A local edit, during compactions of a 1 MB text': await runFerry('edits_during_compaction', {
      storage,
      seed: 1,
    }),
  };
  printTable(
    'Waiting',
    ['Wall time', 'p50', 'p99', 'Longest'],
    Object.entries(rows).map(([work, { p50, p99, longest }]) => [
      work,
      ...[p50, p99, longest].map(time),
    ]),
  );
}

const startClients = (server, rooms, each, pushesPerTurn) =>
  startFerry('drag', {
    rooms: upTo(rooms, (number) => server.url(`room-${number}`)),
    ids: upTo(each, shapeId),
    shape: shape(0),
    pushesPerTurn,
  });

function idleMemory(rooms, each) {
  return withFerryServer(newFolder(), async (server) => {
    const before = server.ownMemory();
    const clients = startClients(server, rooms, each, 0);
    await clients.figures();
    const grown = server.ownMemory() - before;
    await clients.finish();
    return grown;
  });
}

export async function capacity() {
  const stores = { LMDB: (use) => use(newFolder()), PostgreSQL: withPostgres };
  const rows = [];
  for (const [rooms, each, pushesPerTurn] of [
    [1000, 2, 1],
    [100, 2, 50],
  ]) {
    for (const [name, withStore] of Object.entries(stores)) {
      const { perSecond, cores, waits } = await withStore((store) =>
        withFerryServer(store, (server) =>
          watchServer(server, startClients(server, rooms, each, pushesPerTurn)),
        ),
      );
      rows.push([
        name,
        ...[rooms, each, pushesPerTurn, perSecond, cores].map(count),
        time(waits.p99),
      ]);
    }
  }
  printTable(
    'The most that one server holds',
    [
      'Store',
      'Rooms',
      'Clients in each',
      'Pushes in flight',
      'Pushes a second',
      "Server's cores",
      'p99',
    ],
    rows,
  );
}

export async function postgres(shapes = 10_000) {
  const folder = await serverWith(shapes, newFolder());
  await withPostgres(async (url, query) => {
    execFileSync(builtProgram('ferry'), ['move', folder, '--postgres', url]);
    const stored = Number(query("SELECT pg_total_relation_size('ferry_rows')"));
    const held = await withFerryServer(url, async (server) => {
      const before = server.ownMemory();
      const clients = startFerry('drag', {
        rooms: [server.url()],
        ids: [shapeId(0)],
        shape: shape(0),
        pushesPerTurn: 0,
      });
      await clients.figures();
      const grown = server.ownMemory() - before;
      await clients.finish();
      return grown;
    });
    printTable(
      `A room of ${count(shapes)} shapes in PostgreSQL`,
      ['For each shape', 'Figure'],
      [
        ['In the database, with its index', size(stored / shapes)],
        ["In a server's memory, after one first sync", size(held / shapes)],
      ],
    );
  });
}

export async function footprint() {
  const many = 2000;
  const perConnection = (await idleMemory(1, many)) / many;
  const perRoom = (await idleMemory(many, 1)) / many - perConnection;
  const bytesOf = (name) => statSync(builtProgram(name)).size;
  const wakeUps = async (room) => (await runFerry('idle_wake_ups', { storage, room })).perSecond;
  printTable(
    'Footprint',
    ['What', 'Figure'],
    [
      ["A server's memory for an idle connection", size(perConnection)],
      ['The same for a room', size(perRoom)],
      ['Added to a stripped app', size(bytesOf('bench_app') - bytesOf('bench_empty_app'))],
      ["An idle document's wake-ups a second, offline", count(await wakeUps())],
      [
        'The same, in a room',
        count(await withFerryServer(newFolder(), (server) => wakeUps(server.url()))),
      ],
    ],
  );
}

export async function growth() {
  const edits = async (workload, file) => {
    const { localMs, remoteMs, peakMB } = await runFerry(workload, { file, runs: 3 });
    return { ms: localMs + remoteMs, peakMB };
  };
  const workloads = {
    'An incoming patch, by pushes pending': (scale) => patchInFerry(10_000 * scale, 'memory'),
    'First sync, on LMDB': (scale) => syncInFerry(100_000 * scale, storage, 1),
    'Open and read one': (scale) => openInFerry(100_000 * scale),
    'Moves, local and remote': (scale) => edits('record_moves', movesFile(10_000 * scale)),
    'Room CPU per push, from 10 dragging': async (scale) =>
      withFerryServer(await serverWith(100 * scale, newFolder()), async (server) => ({
        ms: (await dragNatively(10 * scale)(server)).msPerPush,
        peakMB: server.ownMemory() / 2 ** 20,
      })),
  };
  if (hasTraces()) {
    workloads['`automerge-paper`, local and remote'] = (scale) =>
      edits('text_trace', traceFile('automerge-paper', scale));
  }
  const rows = [];
  for (const [work, measure] of Object.entries(workloads)) {
    const [small, large] = [await measure(1), await measure(10)];
    const both = (figure, show) => [show(large[figure]), times(large[figure] / small[figure])];
    rows.push([work, ...both('ms', time), ...both('peakMB', (mb) => size(mb * 2 ** 20))]);
  }
  printTable('At ten times the size', ['Work', 'Time', 'Growth', 'Peak memory', 'Growth'], rows);
}

export function scaling() {
  execFileSync(builtProgram('bench_scaling'), { stdio: 'inherit' });
}
