import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';

/** Only a failing test waits this many milliseconds. */
export const patience = 60_000;

/** Asks again and again, and returns the first answer that is truthy. */
export async function until(what, ask, milliseconds = patience) {
  const end = Date.now() + milliseconds;
  for (;;) {
    const answer = await ask();
    if (answer) return answer;
    assert(Date.now() < end, `timed out: ${what}`);
    await setTimeout(10);
  }
}
