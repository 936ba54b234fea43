import type { JSX } from 'preact';
import { Row, Split } from '../parts/layout';
import { linkTo, type Place } from '../place';
import { Inboxes } from './inboxes';
import { DryRunMatch, FireEvent, PreviewTemplate, SendNotification } from './trials';

const TOOLS: Record<string, { title: string; about: string; Tool: (place: Place) => JSX.Element }> =
  {
    event: {
      title: 'Fire test event',
      about: 'Send an event through a whole flow.',
      Tool: FireEvent,
    },
    match: {
      title: 'Dry-run match',
      about: 'Ask a rule or a filter for its verdict.',
      Tool: DryRunMatch,
    },
    template: {
      title: 'Preview template',
      about: 'See what a node would make of an event.',
      Tool: PreviewTemplate,
    },
    notification: {
      title: 'Send test notification',
      about: 'Really send one on a channel.',
      Tool: SendNotification,
    },
    inbox: {
      title: 'Test inbox',
      about: 'Catch requests and see what was in them.',
      Tool: Inboxes,
    },
  };

export function Tests(place: Place): JSX.Element {
  const chosen = Object.entries(TOOLS).find(([name]) => name === place.item)?.[1];
  return (
    <Split
      list={Object.entries(TOOLS).map(([name, { title, about }]) => (
        <Row href={linkTo('test', name)} current={name === place.item}>
          <strong>{title}</strong>
          <span class="muted">{about}</span>
        </Row>
      ))}
      item={chosen && place.item}
      back={{ href: linkTo('test'), label: 'All tools' }}
      hint="Choose a tool to try a flow before it goes live."
    >
      {() => chosen && <chosen.Tool {...place} />}
    </Split>
  );
}
