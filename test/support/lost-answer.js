const { StoreUnavailableError } = require('../../shared/model/errors');

/** The next transaction with `text` in a statement commits, and its caller is told that it failed. */
function loseAnswerTo({ db }, text) {
  const transaction = db.transaction.bind(db);
  let isLost = false;
  db.transaction = async (work) => {
    let matches = false;
    const watching =
      (statement) =>
      (sql, ...rest) => {
        matches ||= sql.includes(text);
        return statement(sql, ...rest);
      };
    const result = await transaction((tx) =>
      work({ ...tx, run: watching(tx.run), all: watching(tx.all) }),
    );
    if (!matches || isLost) return result;
    isLost = true;
    throw new StoreUnavailableError('the answer was lost');
  };
}

module.exports = { loseAnswerTo };
