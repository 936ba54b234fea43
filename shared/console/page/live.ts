import { useEffect, useState } from 'preact/hooks';
import { messageOf } from '../../model/errors';
import type { CallName, InputOf, ResultOf } from '../api';
import { call } from './client';

export interface Live<Data> {
  data?: Data;
  /** Set while the latest try failed. `data` is then what came before. */
  error?: string;
}

const USUAL_MS = 3000;
/** For what seldom changes, or costs the host more. */
export const SLOWLY_MS = 10_000;
/** In place of an interval: asked until there is an answer, and not again. */
export const ONCE = Infinity;

/** Makes everything on the page ask again now. */
export function refreshAll(): void {
  window.dispatchEvent(new Event('refresh'));
}

/** The answer to a call, asked for again every `everyMs` while the page can be seen. */
export function useLive<Name extends CallName>(
  name: Name,
  input: InputOf<Name>,
  everyMs = USUAL_MS,
): Live<ResultOf<Name>> {
  return usePolled(JSON.stringify([name, input]), () => call(name, input), everyMs);
}

/** `key` names what `load` loads: when it changes, the old answer is dropped. */
export function usePolled<Data>(
  key: string,
  load: (isWanted: () => boolean) => Promise<Data>,
  everyMs = USUAL_MS,
): Live<Data> {
  const [state, setState] = useState<Live<Data> & { key?: string }>({});

  useEffect(() => {
    let timer: number | undefined;
    let latest = 0;
    async function ask(): Promise<void> {
      clearTimeout(timer);
      const mine = ++latest;
      const isWanted = (): boolean => mine === latest;
      // A frame in a closed sidebar has no width.
      if (mine === 1 || (!document.hidden && document.body.clientWidth > 0)) {
        const answer = await load(isWanted).then(
          (data) => ({ data, error: undefined }),
          (error: unknown) => ({ error: messageOf(error) }),
        );
        if (!isWanted()) return;
        setState((before) => ({ ...(before.key === key && before), ...answer, key }));
        if (everyMs === ONCE && !answer.error) return window.removeEventListener('refresh', askNow);
      }
      timer = window.setTimeout(askNow, everyMs === ONCE ? USUAL_MS : everyMs);
    }
    const askNow = (): void => void ask();
    askNow();
    window.addEventListener('refresh', askNow);
    return () => {
      latest += 1;
      clearTimeout(timer);
      window.removeEventListener('refresh', askNow);
    };
  }, [key, everyMs]);

  return state.key === key ? state : {};
}

/** `value`, once it has stopped changing: for a search as one types. */
export function useSettled<Value>(value: Value): Value {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), 250);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}
