// The example, in headless Chromium. FERRY_SCREENSHOT names a PNG file for the last scene.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { test } from 'node:test';

import { toRichText } from '@tldraw/tlschema';
import { chromium } from 'playwright-core';

import { Device, newPath, start } from './support/ferry.js';
import { patience, until } from './support/until.js';

const example = resolve(import.meta.dirname, '../../examples/whiteboard/run.ts');
const viewport = { width: 720, height: 460 };
const key = 'a key that only these two devices hold';

const executablePath =
  process.env.CHROMIUM ??
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync);
if (!executablePath) console.log('SKIPPED: the browser test needs chromium on PATH, or CHROMIUM');

/** A window of a browser of its own. `faults` gets its errors, and what it asks of other hosts. */
async function open(browser, url, faults) {
  const page = await browser.newPage({ viewport });
  page.setDefaultTimeout(2 * patience);
  page.on('pageerror', (error) => faults.push(error.message));
  await page.route(
    ({ hostname }) => hostname !== '127.0.0.1',
    (route) => {
      faults.push(`it asked for ${route.request().url()}`);
      return route.abort();
    },
  );
  await page.goto(url);
  await page.locator('.tl-canvas').waitFor();
  return page;
}

async function drawRectangle(page, [left, top], [right, bottom]) {
  await page.getByTestId('tools.rectangle').click();
  await page.mouse.move(left, top);
  await page.mouse.down();
  await page.mouse.move(right, bottom, { steps: 4 });
  await page.mouse.up();
  await page.keyboard.press('Escape');
  await page.mouse.move(left, top);
}

function shapeIsAt(page, expected) {
  return until(`a shape is at ${expected}`, async () => {
    const { x, y, width } = await page.locator('.tl-shape').first().boundingBox();
    return [x, y, width].map(Math.round).join() === expected.join();
  });
}

async function saveSideBySide(browser, pages, path) {
  const sheet = await browser.newPage({
    viewport: { width: 2 * viewport.width + 16, height: viewport.height + 4 },
  });
  let html = '<body style="margin: 0; display: flex; gap: 8px">';
  for (const page of pages) {
    const picture = (await page.screenshot()).toString('base64');
    html += `<img style="border: 2px solid #bbb" src="data:image/png;base64,${picture}">`;
  }
  await sheet.setContent(html);
  await sheet.screenshot({ path });
}

test(
  'a shape is drawn in a page, and moved on an offline device',
  { skip: !executablePath },
  async (t) => {
    const runner = start(t, process.execPath, [
      example,
      '--data',
      newPath(),
      '--listen',
      '127.0.0.1:0',
      '--port',
      '0',
      '--',
      '--schema',
      resolve(example, '../schema.json'),
    ]);
    const pageUrl = (await runner.readLine()).split(' ').at(-1);
    const room = (await runner.readLine()).split(' ').at(-1);
    const browser = await chromium.launch({
      executablePath,
      args: ['--disable-gpu', '--disable-quic'],
    });
    t.after(() => browser.close());
    const faults = [];
    const pages = [await open(browser, pageUrl, faults), await open(browser, pageUrl, faults)];

    await drawRectangle(pages[0], [60, 90], [300, 220]);
    await shapeIsAt(pages[1], [60, 90, 240]);
    const ada = new Device(t, 'Ada');
    await ada.join(room);
    const [shape] = await ada.call('list', { type: 'shape' });
    assert.deepEqual(
      [shape.x, shape.y, shape.props.geo, shape.props.w],
      [60, 90, 'rectangle', 240],
    );

    // Ada never reaches the room again. Bo carries her edit there.
    await ada.call('disconnect');
    const assign = (path, value) => ({ op: 'assign', id: shape.id, path, value });
    await ada.edit(
      assign(['x'], 230),
      assign(['y'], 150),
      assign(['props', 'color'], 'blue'),
      assign(['props', 'fill'], 'solid'),
      assign(['props', 'richText'], toRichText('Moved offline by Ada, carried by Bo')),
    );
    const bo = new Device(t, 'Bo');
    const { port } = await ada.call('listen', { address: '127.0.0.1:0', key });
    await bo.call('dial', { address: `127.0.0.1:${port}`, key });
    await bo.waitFor('peers');
    await bo.call('hang_up');
    await shapeIsAt(pages[1], [60, 90, 240]);
    await bo.join(room);
    await bo.call('set_presence', {
      value: { userName: 'Bo (native)', cursor: { x: 120, y: 300 } },
    });
    for (const page of pages) {
      await shapeIsAt(page, [230, 150, 240]);
      await page.getByText('Moved offline by Ada').first().waitFor();
      await page.getByText('Bo (native)').first().waitFor();
    }
    assert.equal((await ada.call('status')).pending, 1);

    if (process.env.FERRY_SCREENSHOT)
      await saveSideBySide(browser, pages, process.env.FERRY_SCREENSHOT);
    assert.deepEqual(faults, []);
  },
);
