// Records that tldraw's default schema accepts.
import { createTLSchema, InstancePresenceRecordType, toRichText } from '@tldraw/tlschema';

export const schema = createTLSchema().serialize();

export const page = { id: 'page:page', typeName: 'page', name: 'Page 1', index: 'a1', meta: {} };

export function shape(name, type, props, meta = {}) {
  const place = { parentId: page.id, index: 'a1', x: 0, y: 0, rotation: 0 };
  return {
    id: `shape:${name}`,
    typeName: 'shape',
    type,
    ...place,
    isLocked: false,
    opacity: 1,
    props,
    meta,
  };
}

export const frame = (name, title = '', meta = {}) =>
  shape(name, 'frame', { w: 10, h: 10, name: title, color: 'black' }, meta);

export function box(name, meta = {}) {
  const size = { w: 100, h: 100, growY: 0, scale: 1, flipX: false, flipY: false };
  const style = { dash: 'draw', color: 'black', labelColor: 'black', fill: 'none', size: 'm' };
  const label = {
    font: 'draw',
    align: 'middle',
    verticalAlign: 'middle',
    richText: toRichText('hi 😀'),
  };
  return shape(name, 'geo', { geo: 'rectangle', url: '', ...size, ...style, ...label }, meta);
}

export const presenceOf = (name) =>
  InstancePresenceRecordType.create({
    userId: `user:${name}`,
    userName: name,
    currentPageId: page.id,
    cursor: { x: 0, y: 0, type: 'default', rotation: 0 },
  });

export const isPresence = (id) => id.startsWith('instance_presence:');

/** A diff that puts these records. */
export const puts = (...records) =>
  Object.fromEntries(records.map((record) => [record.id, ['put', record]]));
