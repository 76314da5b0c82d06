// Ferry beside tldraw, on boards of shapes.
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

import { boardFile } from '../support/inputs.js';
import { mediansOf } from '../support/measure.js';
import {
  inScratch,
  newFolder,
  runFerry,
  runPeer,
  startFerry,
  startPeer,
  withFerryServer,
  withTldrawServer,
} from '../support/processes.js';
import { Comparison, size, time } from '../support/report.js';
import { shape, shapeId } from '../support/shapes.js';

const dragInterval = 33_333;
const tldraw = (figure) => ({ name: 'tldraw', figure });

/** A server's folder whose room has so many shapes. */
export async function serverWith(shapes, folder = inScratch(`server-${shapes}`)) {
  if (!existsSync(`${folder}/data.mdb`)) {
    await runFerry('fill_room', { server: folder, records: boardFile(shapes) });
  }
  return folder;
}

/** What a server does while these clients work, with the figures of their `waits`. */
export async function watchServer(server, clients, duration = 4000) {
  const look = async () => [await server.pushes(), server.cpuTime(), performance.now()];
  await clients.figures();
  await sleep(1000);
  const before = await look();
  await sleep(duration);
  const [pushes, cpu, wall] = (await look()).map((figure, at) => figure - before[at]);
  const waits = await clients.finish();
  return { msPerPush: cpu / pushes, perSecond: (1000 * pushes) / wall, cores: cpu / wall, waits };
}

const dragInJson = (clients) => (server) => {
  const options = { url: server.url(), clients, intervalUs: dragInterval };
  return watchServer(server, startPeer('tldraw.js', 'drag', options));
};

export const dragNatively = (clients) => (server) => {
  const ids = Array.from({ length: clients }, (_, number) => shapeId(number));
  const pace = { intervalUs: dragInterval, pushesPerTurn: 1 };
  return watchServer(
    server,
    startFerry('drag', { rooms: [server.url()], ids, shape: shape(0), ...pace }),
  );
};

export async function dragging(clients = 100) {
  const inFerry = async (drag) => withFerryServer(await serverWith(1000, newFolder()), drag);
  const theirs = await withTldrawServer(1000, dragInJson(clients));
  const row = (work, ratio, ours) => {
    console.error(
      `  pushes a second: ${ours.perSecond | 0}, and ${theirs.perSecond | 0} in tldraw`,
    );
    return new Comparison(work, time, {
      peer: tldraw(theirs.msPerPush),
      ferry: ours.msPerPush,
      ratio,
    });
  };
  return [
    row(
      "Room CPU per push, 100 dragging, tldraw's protocol",
      6,
      await inFerry(dragInJson(clients)),
    ),
    row("The same, Ferry's protocol", 10, await inFerry(dragNatively(clients))),
  ];
}

export const patchInFerry = async (pending, storage) =>
  runFerry('incoming_patch', { server: await serverWith(pending + 1), storage });

export async function pending(pushes = 10_000) {
  return [
    new Comparison('An incoming patch, 10,000 pushes pending', time, {
      peer: tldraw((await runPeer('tldraw.js', 'incoming_patch', { pending: pushes })).ms),
      ferry: (await patchInFerry(pushes, 'memory')).ms,
      onLmdb: (await patchInFerry(pushes, 'lmdb')).ms,
      ratio: 2000,
    }),
  ];
}

export async function syncInFerry(shapes, storage, runs = 3) {
  const keep = storage === 'lmdb' ? inScratch(`device-${shapes}`) : undefined;
  const server = await serverWith(shapes);
  return runFerry('first_sync', { server, storage, runs, keep, last: shape(shapes - 1) });
}

/** Comes after `syncInFerry` with LMDB. Each opening is the first of a new process. */
export async function openInFerry(shapes) {
  const runs = [];
  const options = { folder: inScratch(`device-${shapes}`), last: shape(shapes - 1) };
  while (runs.length < 11) runs.push(await runFerry('open_and_read', options));
  return mediansOf(runs);
}

export async function opening(shapes = 100_000) {
  const theirs = await withTldrawServer(shapes, async (server) => {
    const before = server.cpuTime();
    const client = await runPeer('tldraw.js', 'hydrate', { url: server.url(), shapes });
    return { ...client, serverMs: server.cpuTime() - before };
  });
  const inMemory = await syncInFerry(shapes, 'memory');
  const onLmdb = await syncInFerry(shapes, 'lmdb');
  const opened = await openInFerry(shapes);
  return [
    new Comparison('Open 100,000 shapes and read one', time, {
      ...{ peer: tldraw(theirs.ms), ferry: opened.ms, ratio: 200 },
    }),
    new Comparison('Its memory', size, {
      ...{ peer: tldraw(theirs.memoryMB * 2 ** 20), ferry: opened.peakMB * 2 ** 20, ratio: 10 },
    }),
    new Comparison('First sync of 100,000 shapes, both sides', time, {
      ...{ peer: tldraw(theirs.ms + theirs.serverMs), ferry: inMemory.ms, onLmdb: onLmdb.ms },
      ratio: 4,
    }),
    new Comparison('Its bytes', size, {
      ...{ peer: tldraw(theirs.bytes), ferry: inMemory.bytes, ratio: 10 },
    }),
  ];
}

export async function wire() {
  const move = { shape: shape(0), x: 123.45678901234567, y: 345.67890123456783 };
  return [
    new Comparison('One move on the wire', size, {
      peer: tldraw((await runPeer('tldraw.js', 'move_on_the_wire', move)).bytes),
      ferry: (await runFerry('move_on_the_wire', move)).bytes,
      atMost: 80,
    }),
  ];
}
