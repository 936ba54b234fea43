module.exports = {
  name: 'Grafana alert to incident',
  note: [
    'Each of Grafana’s alert groups becomes an incident for an AWS DevOps Agent webhook: created when it fires, and resolved under the same id. The request is signed afresh on every attempt.',
    '',
    'To try it: give **Grafana** the HMAC secret of your contact point, and give the channel the URL and secret of your agent’s webhook.',
  ].join('\n'),
  connections: {
    agent: {
      type: 'channel',
      name: 'DevOps Agent',
      values: { signed: true, scheme: 'aws-devops' },
    },
  },
  nodes: [
    {
      id: 'grafana',
      type: 'signalbox-source',
      name: 'Grafana',
      options: { slug: 'grafana', topic: 'alerts', authentication: 'signature', scheme: 'grafana' },
      to: [['report']],
    },
    {
      id: 'report',
      type: 'signalbox-notify',
      name: 'Report the incident',
      options: {
        channel: 'agent',
        format: 'json',
        template: [
          '{%- assign severity = payload.commonLabels.severity | downcase -%}',
          '{',
          '  "eventType": "incident",',
          '  "incidentId": "grafana-{{ payload.groupKey | sha256 | slice: 0, 16 }}",',
          '  "action": "{% if payload.status == "resolved" %}resolved{% else %}created{% endif %}",',
          '  "priority": "{% case severity %}{% when "critical" %}CRITICAL{% when "error", "high" %}HIGH{% when "info", "low" %}LOW{% else %}MEDIUM{% endcase %}",',
          '  "title": "{{ payload.title | default: payload.commonLabels.alertname }}",',
          '  "description": "{{ payload.message }}",',
          '  "timestamp": "{{ signalbox.receivedAt }}",',
          '  "service": "{{ payload.commonLabels.service | default: "grafana" }}",',
          '  "data": { "alerts": {{ payload.alerts }} }',
          '}',
        ].join('\n'),
      },
    },
  ],
};
