import { describeDuration } from '../model/clock';
import type { RunEvent } from '../model/event';
import { type ActionCall, type ActionReport, actionStep } from '../runs/action';
import type { Behaviour, NodeContext, Step } from '../runtime/node';
import type { Channel } from './channel-connection';
import type { Message } from './channels/transport';
import { transportOf } from './channels/transports';
import { type Compose, compilePolicy } from './message/compose';
import { shortened } from './message/shorten';
import type { NotifyOptions } from './notify-description';
import { Outbox } from './outbox';
import { ChannelTable } from './outbox/channel-table';
import { attemptsOf, type Claimed } from './outbox/results';

const LONGEST_DRY_BODY = 4096;

export const notifyBehaviour: Behaviour<NotifyOptions, Step> = {
  check: (options) => void checked(options),

  open(options, context) {
    const compose = checked(options);
    const { runtime } = context;
    const { channel } = options;
    const outbox = runtime.service(Outbox);
    // So that a corrected password reaches what is waiting, with no new event needed.
    runtime.background(`Saving the channel of "${context.name}"`, () =>
      runtime.db.transaction((tx) => runtime.service(ChannelTable).save(tx, channel)),
    );

    async function perform(event: RunEvent, { id, dry }: ActionCall): Promise<ActionReport> {
      const message = compose(event);
      if (dry) return dryReport(channel, message);
      const { runId, seq, farm, collector } = event.signalbox;
      const origin = { nodeId: context.id, node: context.name, runSeq: seq, farm, collector };
      const delivery = await (
        await outbox.sender()
      ).deliver({ id, runId, origin, channel, message });
      return reportOf(delivery, channel, message, context);
    }

    return actionStep(context, options, perform);
  },

  async preview(options, event) {
    const message = compilePolicy(options)(event);
    const cut = message.shortened ? ', shortened to fit' : '';
    return {
      summary: `Would send ${message.format} to ${targetOf(options.channel, message)}${cut}.`,
      detail: [message.subject, message.body].filter(Boolean).join('\n\n'),
    };
  },
};

function checked(options: NotifyOptions): Compose {
  transportOf(options.channel.values).check(options.channel.values);
  return compilePolicy(options);
}

function targetOf({ values }: Channel, { recipient, url }: Message): string {
  return recipient ?? (url ? new URL(url).host : transportOf(values).target(values));
}

function dryReport(channel: Channel, message: Message): ActionReport {
  return {
    outcome: 'done',
    status: 'dry-run',
    summary: `would send to ${targetOf(channel, message)}`,
    details: {
      channel: channel.name,
      subject: message.subject,
      body: shortened(message.body, LONGEST_DRY_BODY),
    },
  };
}

function reportOf(
  delivery: Claimed,
  channel: Channel,
  message: Message,
  { runtime }: NodeContext,
): ActionReport {
  const { outcome, summary: cause, code, reply } = attemptsOf(delivery).at(-1) ?? {};
  const target = targetOf(channel, message);
  const details = {
    deliveryId: delivery.id,
    channel: channel.name,
    code,
    reply,
    shortened: message.shortened,
  };
  if (delivery.status === 'delivered') {
    return {
      outcome: 'done',
      status: 'delivered',
      summary: `delivered to ${target}: ${cause}`,
      details,
    };
  }
  if (delivery.status === 'dead') {
    const summary = `not delivered to ${target}: ${cause}${outcome === 'gone' ? '; channel disabled' : ''}`;
    return { outcome: 'failed', status: 'failed', summary, details };
  }
  const wait = describeDuration(Math.max(0, delivery.due_at - runtime.clock.now()));
  return {
    outcome: 'pending',
    status: 'retrying',
    summary: cause
      ? `retrying ${target} in ${wait}: ${cause}`
      : `waiting for its turn to ${target}`,
    details: { ...details, nextAttemptAt: new Date(delivery.due_at).toISOString() },
  };
}
