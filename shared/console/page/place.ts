import { useEffect, useState } from 'preact/hooks';

/** Where in the console one is: `#/runs/<id>?node=<id>`. */
export interface Place {
  view: string;
  item?: string;
  query: Record<string, string>;
}

export function linkTo(view: string, item?: string, query: Place['query'] = {}): string {
  const given = Object.entries(query).filter(([, value]) => value !== '');
  const search = new URLSearchParams(given).toString();
  return `#/${view}${item ? `/${encodeURIComponent(item)}` : ''}${search && `?${search}`}`;
}

export function goTo(...place: Parameters<typeof linkTo>): void {
  location.hash = linkTo(...place);
}

export function usePlace(): Place {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setHash(location.hash);
    window.addEventListener('hashchange', follow);
    follow();
    return () => window.removeEventListener('hashchange', follow);
  }, []);
  const [, view = '', item, search] = /^#\/([^/?]*)(?:\/([^?]+))?(?:\?(.*))?$/.exec(hash) ?? [];
  return {
    view,
    item: item && (new URLSearchParams(`item=${item}`).get('item') ?? undefined),
    query: Object.fromEntries(new URLSearchParams(search)),
  };
}
