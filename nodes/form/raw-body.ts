import type { INodeProperties } from 'n8n-workflow';

/** On a node of version 1, this makes n8n hand over the body unread, as a signature needs it. */
export const rawBody: INodeProperties = {
  displayName: 'Options',
  name: 'options',
  type: 'hidden',
  default: { binaryData: true },
};
