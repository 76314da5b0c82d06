// The same seeded pushes go to tldraw's real room and to Ferry's. FERRY_SEED replays one seed.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { applyObjectDiff } from '@tldraw/sync-core';

import { bothRooms } from './support/both_rooms.js';
import { RandomPushes } from './support/random_pushes.js';
import { RawClient } from './support/raw_client.js';

const seeds = process.env.FERRY_SEED ? [Number(process.env.FERRY_SEED)] : [1, 2, 3, 4, 5, 6];
const bursts = 60;
const pushesInBurst = 12;

// tldraw's room still sends some of these to an old client, which cannot read them. Ferry's puts.
const stringAppend = /\["append","/;

const withoutEffect = (result) => ({
  ...result,
  action: result.action.rebaseWithDiff ? 'rebaseWithDiff' : result.action,
});

function apply(records, diff) {
  for (const [id, [kind, value]] of Object.entries(diff)) {
    if (kind === 'remove') records.delete(id);
    else records.set(id, kind === 'put' ? value : applyObjectDiff(records.get(id), value));
  }
}

/** One room's clients. What they hear has its clocks counted from their start, as the rooms' differ. */
async function gather(t, { url, writer, reader }, watcherProtocol) {
  const join = (fields, query = writer) => RawClient.join(t, url, fields, query);
  const watcher = await join({ protocolVersion: watcherProtocol });
  const pushers = [await join(), await join(), await join({}, reader)];
  const start = watcher.welcome.serverClock;
  const relative = (event) => ({ ...event, serverClock: event.serverClock - start });
  return {
    async push(who, diffs) {
      const results = await Promise.all(diffs.map((diff) => pushers[who].push(diff)));
      return { results: results.map(relative), patches: (await watcher.drain()).map(relative) };
    },
    async hydrate(clock) {
      const { welcome, socket } = await join({ lastServerClock: clock < 0 ? -1 : start + clock });
      socket.close();
      return relative({
        type: welcome.hydrationType,
        diff: welcome.diff,
        serverClock: welcome.serverClock,
      });
    },
  };
}

for (const seed of seeds) {
  // With a client of version 7 in the room, strings are put and never appended to.
  const protocol = seed % 3 === 0 ? 7 : 8;
  test(`seed ${seed}, version ${protocol}: the same actions, patches and records`, async (t) => {
    const [theirs, ours] = await Promise.all(
      (await bothRooms(t)).map((room) => gather(t, room, protocol)),
    );
    const random = new RandomPushes(seed);
    const records = new Map();
    const counts = { commit: 0, discard: 0, rebaseWithDiff: 0 };
    let clock = 0;

    for (let burst = 0; burst < bursts; burst++) {
      const who = random.pick([0, 0, 0, 1, 1, 1, 2]);
      const diffs = Array.from({ length: 1 + random.below(pushesInBurst) }, () =>
        random.diff(records),
      );
      const [expected, got] = await Promise.all([theirs.push(who, diffs), ours.push(who, diffs)]);
      for (const [at, diff] of diffs.entries()) {
        const [result, wanted] = [got.results[at], expected.results[at]];
        const mayDiffer = protocol < 8 && stringAppend.test(JSON.stringify(wanted));
        const compared = mayDiffer ? withoutEffect : (whole) => whole;
        assert.deepEqual({ diff, result: compared(result) }, { diff, result: compared(wanted) });
        counts[withoutEffect(wanted).action]++;
      }
      if (protocol === 8) assert.deepEqual(got.patches, expected.patches);
      else assert.doesNotMatch(JSON.stringify(got.patches), stringAppend);
      for (const { diff } of got.patches) apply(records, diff);
      clock = expected.results.at(-1).serverClock;
    }

    const final = await theirs.hydrate(-1);
    assert.deepEqual(await ours.hydrate(-1), final);
    for (const [id, record] of records) assert.deepEqual(['put', record], final.diff[id]);
    for (const from of [0, clock - 20, clock - 3, clock, clock + 1]) {
      assert.deepEqual(await ours.hydrate(from), await theirs.hydrate(from));
    }
    t.diagnostic(JSON.stringify(counts));
    assert(
      Object.values(counts).every((count) => count > 10),
      'an action was hardly tried',
    );
  });
}
