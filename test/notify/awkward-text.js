// Event text that each channel's markup could misread, and templates that carry it.

const AWKWARD = `=?UTF-8?B?aGk=?= "quoted" 'twice' \\n\n<script>alert(1)</script> &amp; *b* _i_ [a](b) \`c\`\n.\n{{ topic }} {% raw %} 100% 風 🌪`;
const FLAT = AWKWARD.replaceAll('\n', ' ');
const SAYS = { subject: '{{ payload.text }}', template: '{{ payload.text }}' };
const LONG = { subject: 'Wind', template: 'Start {{ payload.text }} at {{ payload.speed }} km/h' };

module.exports = { AWKWARD, FLAT, LONG, SAYS };
