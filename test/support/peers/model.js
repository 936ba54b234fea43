const { startHttpPeer } = require('./http-peer');

const API_KEY = 'sk-key-for-tests-only';
const MODEL = 'small-model';

/** An answer of the chat completions API. */
function completion(content, finishReason = 'stop', more = {}) {
  const message = { role: 'assistant', content, ...more };
  const choices = [{ index: 0, message, finish_reason: finishReason }];
  return {
    json: { object: 'chat.completion', model: MODEL, choices, usage: { total_tokens: 42 } },
  };
}

function apiError(status, message, { code, headers } = {}) {
  return { status, headers, json: { error: { message, code } } };
}

/** A stand-in for an OpenAI-compatible endpoint. It has no model, and answers with `peer.reply`. */
async function startModel(reply = 'All is well.') {
  const peer = await startHttpPeer(({ path, headers, text }) => {
    if (headers.authorization !== `Bearer ${API_KEY}`) {
      return apiError(401, `Unknown key: ${headers.authorization}`);
    }
    if (path === '/v1/models') return { json: { object: 'list', data: [{ id: MODEL }] } };
    if (path !== '/v1/chat/completions') return apiError(404, 'No such path');
    return JSON.parse(text).model === MODEL
      ? completion(peer.reply)
      : apiError(404, 'No such model');
  });
  const connection = { baseUrl: `${peer.url}/v1`, modelName: MODEL, apiKey: API_KEY };
  return Object.assign(peer, { reply, connection });
}

module.exports = { apiError, completion, startModel };
