// tldraw's own room and client, and clients that load any room that speaks its protocol.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

import WebSocket, { WebSocketServer } from 'ws';

import { cpuTimeOf, median, runNamed } from '../support/measure.js';

// No frame ever fires, so that the benchmark can run each by hand. tldraw looks for these on import.
globalThis.requestAnimationFrame = () => 1;
globalThis.cancelAnimationFrame = () => {};
const { atom } = await import('@tldraw/state');
const { Store } = await import('@tldraw/store');
const { InMemorySyncStorage, TLSocketRoom, TLSyncClient } = await import('@tldraw/sync-core');
const { createTLSchema } = await import('@tldraw/tlschema');
const { boardOf, movePush, shapeId } = await import('../support/shapes.js');

const schema = createTLSchema().serialize();
const print = (figures) => console.log(JSON.stringify(figures));

/** tldraw's client, on a socket that the caller feeds. */
function clientByHand() {
  const peer = { sent: [] };
  peer.store = new Store({ schema: createTLSchema(), props: { defaultName: '' } });
  peer.client = new TLSyncClient({
    store: peer.store,
    presence: atom('presence', null),
    presenceMode: atom('mode', 'full'),
    onLoad() {},
    onSyncError: (reason) => assert.fail(reason),
    socket: {
      connectionStatus: 'online',
      sendMessage: (message) => peer.sent.push(message),
      onReceiveMessage(deliver) {
        peer.deliver = deliver;
        return () => {};
      },
      onStatusChange: () => () => {},
      restart: () => assert.fail('the client reset its connection'),
      close() {},
    },
  });
  peer.frame = () => {
    peer.store._flushHistory();
    peer.client.fpsScheduler.flush();
  };
  return peer;
}

async function join(url, session) {
  const socket = new WebSocket(`${url}?sessionId=s${session}`, { skipUTF8Validation: true });
  await once(socket, 'open');
  const connect = { type: 'connect', connectRequestId: 'first', protocolVersion: 8, schema };
  socket.send(JSON.stringify({ ...connect, lastServerClock: -1 }));
  await once(socket, 'message');
  return socket;
}

/** Drags one shape, and pushes again only once the last push has been answered. */
function dragOn(socket, number, interval, crowd) {
  let clock = 0;
  let sentAt;
  const push = () => {
    sentAt = performance.now();
    socket.send(movePush(number, ++clock, Math.random() * 1e3, Math.random() * 1e3));
  };
  socket.on('close', () => assert.fail('a client was closed'));
  socket.on('message', (frame) => {
    if (!frame.includes('"push_result"')) return;
    assert(frame.includes('"commit"'), 'a push was refused');
    setTimeout(push, crowd.isWarm ? sentAt + interval - performance.now() : 0);
  });
  setTimeout(push, Math.random() * interval);
}

await runNamed({
  /** Prints its address, and then its count of pushes for each line that it is given. */
  async serve({ shapes }) {
    const documents = boardOf(shapes).map((state) => ({ state, lastChangedClock: 0 }));
    let pushes = 0;
    let sessions = 0;
    const room = new TLSocketRoom({
      storage: new InMemorySyncStorage({ snapshot: { documentClock: 0, schema, documents } }),
      onAfterReceiveMessage: ({ message }) => (pushes += message.type === 'push'),
    });
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    server.on('connection', (socket) => {
      room.handleSocketConnect({ socket, sessionId: `s${sessions++}` });
    });
    await once(server, 'listening');
    globalThis.gc();
    print({ url: `ws://127.0.0.1:${server.address().port}/` });
    const input = createInterface(process.stdin).on('line', () => print({ pushes }));
    await once(input, 'close');
  },

  /** Prints a line once the room's code is warm, and goes on until its input ends. */
  async drag({ url, clients, intervalUs }) {
    const crowd = { isWarm: false };
    const sockets = [];
    while (sockets.length < clients) sockets.push(await join(url, sockets.length));
    sockets.forEach((socket, number) => dragOn(socket, number, intervalUs / 1000, crowd));
    await sleep(3000);
    crowd.isWarm = true;
    print({});
    await once(process.stdin.resume(), 'end');
    return {};
  },

  async hydrate({ url, shapes }) {
    const peer = clientByHand();
    const socket = new WebSocket(url, { maxPayload: 2 ** 30 });
    await once(socket, 'open');
    socket.send(JSON.stringify(peer.sent[0]));
    const frames = await once(socket, 'message');
    const bytes = frames[0].length;
    const ms = cpuTimeOf(() => peer.deliver(JSON.parse(frames.shift().toString())));
    assert(peer.store.has(shapeId(shapes - 1)), 'the last shape is missing');
    peer.frame();
    globalThis.gc();
    return { ms, bytes, memoryMB: process.memoryUsage().rss / 2 ** 20 };
  },

  incoming_patch({ pending }) {
    const peer = clientByHand();
    peer.deliver({
      ...{ type: 'connect', connectRequestId: peer.sent[0].connectRequestId, protocolVersion: 8 },
      ...{ hydrationType: 'wipe_all', schema, serverClock: 0, isReadonly: false },
      diff: Object.fromEntries(boardOf(pending + 1).map((record) => [record.id, ['put', record]])),
    });
    for (let number = 0; number < pending; number++) {
      peer.store.update(shapeId(number), (record) => ({ ...record, x: -1 }));
      peer.frame();
    }
    const moved = shapeId(pending);
    const times = [];
    for (let clock = 1; clock <= 9; clock++) {
      const diff = { [moved]: ['patch', { x: ['put', clock] }] };
      times.push(
        cpuTimeOf(() => {
          peer.deliver({ type: 'data', data: [{ type: 'patch', serverClock: clock, diff }] });
          peer.frame();
        }),
      );
      assert.equal(peer.store.get(moved).x, clock);
    }
    assert(peer.client.pendingPushRequests.length >= pending, 'the pushes did not stay pending');
    return { ms: median(times) };
  },

  move_on_the_wire({ x, y }) {
    return { bytes: movePush(0, 1, x, y).length };
  },
});
