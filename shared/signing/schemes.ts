import { OptionError } from '../model/errors';

export type TimeFormat = 'seconds' | 'milliseconds' | 'iso';

/** Where a sender says when it signed: a header, a part of the signature header, or the JSON body. */
export interface TimestampPlace {
  in: 'header' | 'signature' | 'body';
  /** The header's name, the part's prefix, or the body's field. */
  name: string;
  format: TimeFormat;
}

/** An HMAC signature scheme. Header names are in lower case. */
export interface Scheme {
  label: string;
  header: string;
  algorithm: 'sha1' | 'sha256' | 'sha512';
  encoding: 'hex' | 'base64' | 'base64url';
  /** Comes before each signature in the header. */
  prefix: string;
  /** Parts a header that holds several signatures, or a timestamp. */
  separator?: string;
  /** `{body}`, `{timestamp}` and `{id}` stand for the request's own. */
  signedText: string;
  timestamp?: TimestampPlace;
  toleranceSeconds?: number;
  deliveryId?: { in: 'header' | 'body'; name: string };
  /** How long the sender goes on retrying, where that may be a day or more. */
  retryHours?: number;
  /** The key is the base64 after `whsec_`, or an Ed25519 key. Otherwise it is the secret's text. */
  encodedKey?: boolean;
  handshake?: 'challenge' | 'secret-header';
  /** Another spelling of the scheme, used when the request has the header `when`. */
  variant?: { when: string } & Partial<Scheme>;
}

const HEX = { algorithm: 'sha256', encoding: 'hex', prefix: '', signedText: '{body}' } as const;
const BASE64 = { ...HEX, encoding: 'base64' } as const;

function standardWebhookHeaders(
  brand: string,
): Pick<Scheme, 'header' | 'timestamp' | 'deliveryId'> {
  return {
    header: `${brand}-signature`,
    timestamp: { in: 'header', name: `${brand}-timestamp`, format: 'seconds' },
    deliveryId: { in: 'header', name: `${brand}-id` },
  };
}

/** Grafana signs a time as well once its contact point names a header for it. */
export function grafanaTimestamp(header: string): Pick<Scheme, 'signedText' | 'timestamp'> {
  return {
    signedText: '{timestamp}:{body}',
    timestamp: { in: 'header', name: header.toLowerCase(), format: 'seconds' },
  };
}

const GRAFANA_TIME_HEADER = 'x-grafana-alerting-timestamp';

const TABLE = {
  'standard-webhooks': {
    ...BASE64,
    ...standardWebhookHeaders('webhook'),
    label: 'Standard Webhooks (Svix)',
    prefix: 'v1,',
    separator: ' ',
    signedText: '{id}.{timestamp}.{body}',
    encodedKey: true,
    retryHours: 76,
    variant: { when: 'svix-signature', ...standardWebhookHeaders('svix') },
  },
  'aws-devops': {
    ...BASE64,
    label: 'AWS DevOps Agent',
    header: 'x-amzn-event-signature',
    signedText: '{timestamp}:{body}',
    timestamp: { in: 'header', name: 'x-amzn-event-timestamp', format: 'iso' },
  },
  github: {
    ...HEX,
    label: 'GitHub',
    header: 'x-hub-signature-256',
    prefix: 'sha256=',
    deliveryId: { in: 'header', name: 'x-github-delivery' },
    retryHours: 72,
  },
  stripe: {
    ...HEX,
    label: 'Stripe',
    header: 'stripe-signature',
    prefix: 'v1=',
    separator: ',',
    signedText: '{timestamp}.{body}',
    timestamp: { in: 'signature', name: 't=', format: 'seconds' },
    deliveryId: { in: 'body', name: 'id' },
    retryHours: 72,
  },
  slack: {
    ...HEX,
    label: 'Slack',
    header: 'x-slack-signature',
    prefix: 'v0=',
    signedText: 'v0:{timestamp}:{body}',
    timestamp: { in: 'header', name: 'x-slack-request-timestamp', format: 'seconds' },
    deliveryId: { in: 'body', name: 'event_id' },
    handshake: 'challenge',
  },
  shopify: {
    ...BASE64,
    label: 'Shopify',
    header: 'x-shopify-hmac-sha256',
    deliveryId: { in: 'header', name: 'x-shopify-webhook-id' },
  },
  grafana: {
    ...HEX,
    label: 'Grafana',
    header: 'x-grafana-alerting-signature',
    variant: { when: GRAFANA_TIME_HEADER, ...grafanaTimestamp(GRAFANA_TIME_HEADER) },
  },
  linear: {
    ...HEX,
    label: 'Linear',
    header: 'linear-signature',
    timestamp: { in: 'body', name: 'webhookTimestamp', format: 'milliseconds' },
    toleranceSeconds: 60,
  },
  asana: { ...HEX, label: 'Asana', header: 'x-hook-signature', handshake: 'secret-header' },
} satisfies Record<string, Scheme>;

export type SchemeName = keyof typeof TABLE;
export const SCHEMES: Record<SchemeName, Scheme> = TABLE;

/** A scheme given by its name, or spelled out. */
export function findScheme(scheme: string | Scheme): Scheme {
  if (typeof scheme === 'object' && scheme !== null) return scheme;
  if (Object.hasOwn(SCHEMES, scheme)) return SCHEMES[scheme as SchemeName];
  const known = Object.keys(SCHEMES).join(', ');
  throw new OptionError('scheme', `${JSON.stringify(scheme)} is not one of ${known}`);
}
