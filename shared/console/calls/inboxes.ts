import { changing, type ConsoleHost, found, reading } from '../call';
import {
  createInbox,
  deleteInbox,
  findCapture,
  listInboxes,
  listRequests,
  rotateInboxSecret,
} from '../inbox/inboxes';
import { INBOX_HEADER } from '../inbox/receive';

export const inboxCalls = {
  'inboxes.list': reading({}, async ({ runtime, host }) =>
    (await listInboxes(runtime)).map((inbox) => ({ ...inbox, ...addressOf(host, inbox.id) })),
  ),

  'inboxes.requests': reading({ id: 'text' }, ({ runtime }, { id }) => listRequests(runtime, id)),

  'inboxes.capture': reading({ seq: 'number' }, async ({ runtime }, { seq }) =>
    found(await findCapture(runtime, seq), 'request'),
  ),

  'inboxes.create': changing({ name: 'text?' }, async ({ runtime, host }, { name }) => {
    const { id, secret } = await createInbox(runtime, name);
    return { id, secret, ...addressOf(host, id) };
  }),

  'inboxes.rotate': changing({ id: 'text' }, async ({ runtime, host }, { id }) => ({
    id,
    secret: await rotateInboxSecret(runtime, id),
    ...addressOf(host, id),
  })),

  'inboxes.delete': changing({ id: 'text' }, ({ runtime }, { id }) => deleteInbox(runtime, id)),
};

function addressOf(host: ConsoleHost, id: string): { url: string; header: string } {
  return { url: host.inboxUrl() + id, header: INBOX_HEADER };
}
