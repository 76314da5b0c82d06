// tldraw's own editor and sync client. Nothing here knows that the server is Ferry.
import { getAssetUrlsByImport } from '@tldraw/assets/imports.vite';
import { useSync } from '@tldraw/sync';
import type { ReactElement } from 'react';
import { createRoot } from 'react-dom/client';
import { inlineBase64AssetStore, Tldraw } from 'tldraw';
import 'tldraw/tldraw.css';

/** `ws://HOST:PORT` of `ferry serve`. */
declare const FERRY_URL: string;

/** The page's own `?room=NAME&token=TOKEN` say where to connect. */
function roomUrl(query: URLSearchParams): string {
  const url = new URL(`${FERRY_URL}/rooms/${encodeURIComponent(query.get('room') ?? 'board')}`);
  const token = query.get('token');
  if (token) url.searchParams.set('token', token);
  return url.href;
}

const uri = roomUrl(new URLSearchParams(location.search));
// Without these, tldraw fetches its fonts, icons and translations from a CDN.
const assetUrls = getAssetUrlsByImport();

function Whiteboard(): ReactElement {
  // Images go inside their records, so that devices have them offline.
  const store = useSync({ uri, assets: inlineBase64AssetStore });
  return <Tldraw store={store} assetUrls={assetUrls} />;
}

const root = document.getElementById('root');
if (root) createRoot(root).render(<Whiteboard />);
