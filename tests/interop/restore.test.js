import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { test } from 'node:test';

import { newPath, serve } from './support/ferry.js';
import { RawClient } from './support/raw_client.js';
import { frame, puts } from './support/records.js';
import { StockClient } from './support/stock_client.js';
import { until } from './support/until.js';

async function draw(client, name) {
  client.store.put([frame(name)]);
  await until(`${name} is saved`, () => client.isSettled);
}

async function comeBack(client) {
  const before = client.welcome;
  client.goOnline();
  await until('it is back', () => client.welcome !== before && client.isSettled);
  return client.welcome.hydrationType;
}

test('a restart gives a delta, and a restore gives wipe_all even past the old clock', async (t) => {
  let server = await serve(t);
  const { port, data, room } = server;
  const ada = new StockClient(room, 'ada');
  t.after(() => ada.close());
  await until('it is connected', () => ada.isConnected);
  await draw(ada, 'kept');

  ada.goOffline();
  await server.stop('SIGKILL');
  const backup = newPath();
  cpSync(data, backup, { recursive: true });
  server = await serve(t, { data, port });
  assert.equal(await comeBack(ada), 'wipe_presence');
  await draw(ada, 'lost');
  const oldClock = ada.client.lastServerClock;

  ada.goOffline();
  ada.store.put([frame('offline')]);
  await server.stop();
  await serve(t, { data: backup, port });
  const bo = await RawClient.join(t, room);
  let result;
  for (let count = 0; count < 20; count++) result = await bo.push(puts(frame(`new-${count}`)));
  assert(result.serverClock > oldClock);

  assert.equal(await comeBack(ada), 'wipe_all');
  assert(ada.get('shape:kept') && ada.get('shape:new-0') && ada.get('shape:offline'));
  assert(!ada.get('shape:lost'));
});

test('a restore in the middle of a term gives wipe_all only to those who saw more', async (t) => {
  const server = await serve(t);
  const ada = await RawClient.join(t, server.room);
  const early = await ada.push(puts(frame('kept')));
  // All that was announced is on disk, and nothing is being written.
  const backup = newPath();
  cpSync(server.data, backup, { recursive: true });
  const late = await ada.push(puts(frame('lost')));
  await server.stop();

  const { room } = await serve(t, { data: backup });
  const bo = await RawClient.join(t, room);
  for (const name of ['one', 'two', 'three']) await bo.push(puts(frame(name)));
  const welcomeAt = async ({ serverClock }) =>
    (await RawClient.join(t, room, { lastServerClock: serverClock })).welcome;
  assert.equal((await welcomeAt(late)).hydrationType, 'wipe_all');
  const { hydrationType, diff } = await welcomeAt(early);
  assert.equal(hydrationType, 'wipe_presence');
  assert.deepEqual(diff, puts(frame('one'), frame('two'), frame('three')));
});
