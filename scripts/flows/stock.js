// The hosts' own nodes, to spread into a node of a flow: `{ id: 'tick', ...every(60, { volts: 25 }) }`.

/** Starts the flow every `seconds`, with `payload` if there is one. */
function every(seconds, payload) {
  const interval =
    seconds % 60 === 0
      ? { field: 'minutes', minutesInterval: seconds / 60 }
      : { field: 'seconds', secondsInterval: seconds };
  const schedule = {
    type: 'n8n-nodes-base.scheduleTrigger',
    typeVersion: 1.2,
    parameters: { rule: { interval: [interval] } },
  };
  const sample = {
    name: 'Sample value',
    type: 'n8n-nodes-base.set',
    typeVersion: 3.4,
    parameters: { mode: 'raw', jsonOutput: JSON.stringify({ payload }), options: {} },
  };
  return {
    nodeRed: {
      type: 'inject',
      props: [{ p: 'payload' }],
      repeat: String(seconds),
      crontab: '',
      once: false,
      onceDelay: 0.1,
      topic: '',
      payload: JSON.stringify(payload ?? {}),
      payloadType: 'json',
    },
    n8n: payload === undefined ? schedule : [schedule, sample],
  };
}

/** Fetches JSON. Node-RED puts it in `payload`; in n8n it is the item itself. */
function fetchJson(url) {
  return {
    nodeRed: { type: 'http request', method: 'GET', ret: 'obj', paytoqs: 'ignore', url },
    n8n: { type: 'n8n-nodes-base.httpRequest', typeVersion: 4.2, parameters: { url, options: {} } },
  };
}

/** Shows what arrives: in Node-RED's debug sidebar, or in n8n's execution. */
function show() {
  return {
    nodeRed: { type: 'debug', active: true, tosidebar: true, complete: 'true', targetType: 'full' },
    n8n: { type: 'n8n-nodes-base.noOp', typeVersion: 1 },
  };
}

module.exports = { every, fetchJson, show };
