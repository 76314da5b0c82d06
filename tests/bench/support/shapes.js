import { DEFAULT_INITIAL_SNAPSHOT } from '@tldraw/sync-core';
import { toRichText } from '@tldraw/tlschema';

/** As long as the ids that tldraw makes. */
export const shapeId = (number) => `shape:${String(number).padStart(21, 'x')}`;

export const shape = (number) => ({
  id: shapeId(number),
  typeName: 'shape',
  type: 'geo',
  x: number * 1.25,
  y: number % 997,
  rotation: 0,
  index: 'a1',
  parentId: 'page:page',
  isLocked: false,
  opacity: 1,
  meta: {},
  props: {
    ...{ geo: 'rectangle', w: 100, h: 100, growY: 0, scale: 1, flipX: false, flipY: false },
    ...{ url: '', dash: 'draw', color: 'black', labelColor: 'black', fill: 'none', size: 'm' },
    ...{ font: 'draw', align: 'middle', verticalAlign: 'middle', richText: toRichText('') },
  },
});

export const boardOf = (shapes) => [
  ...DEFAULT_INITIAL_SNAPSHOT.documents.map(({ state }) => state),
  ...Array.from({ length: shapes }, (_, number) => shape(number)),
];

export const movePush = (number, clientClock, x, y) =>
  JSON.stringify({
    type: 'push',
    clientClock,
    diff: { [shapeId(number)]: ['patch', { x: ['put', x], y: ['put', y] }] },
  });
