import assert from 'node:assert/strict';
import { resolve } from 'node:path';
import { test } from 'node:test';

import { serve, start } from './support/ferry.js';

test("tldraw's own client passes all of the probe's checks", async (t) => {
  const { room } = await serve(t);
  const probe = start(t, process.execPath, [resolve(import.meta.dirname, 'client_probe.js'), room]);
  const lines = [];
  while (!lines.at(-1)?.endsWith(' checks')) lines.push(await probe.readLine());
  assert.equal(lines.at(-1), '18/18 checks', lines.join('\n'));
});
