const shared = {
  testEnvironment: 'node',
  transform: {
    '\\.tsx?$': ['@swc/jest', { jsc: { target: 'es2023' } }],
  },
  modulePathIgnorePatterns: ['<rootDir>/.cache/'],
};

module.exports = {
  testTimeout: 60_000,
  projects: [
    {
      ...shared,
      displayName: 'quick',
      testMatch: ['<rootDir>/test/**/*.test.js'],
      testPathIgnorePatterns: ['<rootDir>/test/(hosts|browser)/'],
    },
    // These need real n8n, a browser or Debian's packages.
    { ...shared, displayName: 'hosts', testMatch: ['<rootDir>/test/(hosts|browser)/**/*.test.js'] },
  ],
};
