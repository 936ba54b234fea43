// The line under a node's name on n8n's canvas: the setting that tells it from others of its kind.

const command = `$parameter.mode + ": " + $parameter.parameter`;
const firstComparison = '$parameter.conditions.rule?.members?.comparison?.[0]';

const SUBTITLES: Record<string, string> = {
  webhookSourceTrigger: '$parameter.contract',
  deviceTrigger: '"every " + $parameter.intervalSeconds + " s"',
  watchdogTrigger: '$parameter.events.join(", ")',
  eventFilter:
    '($parameter.filters.row || []).map((row) => row.name).filter((name) => name).join(", ")',
  readings: '$parameter.format',
  condition: `${firstComparison}?.field || ""`,
  setParameter: command,
  ncuBroadcast: command,
  lifecycle: '$parameter.newStatus || ""',
  outboundNotify: '$parameter.channelMethod || ""',
  runOutcome: '$parameter.outcome',
};

export function subtitleOf(n8nName: string): { subtitle?: string } {
  const expression = SUBTITLES[n8nName];
  return expression ? { subtitle: `={{ ${expression} }}` } : {};
}
