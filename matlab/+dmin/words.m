function [bits, summary] = words(varargin)
%WORDS The lightest words of a code, as a logical matrix with a row for each.
%   [W, S] = dmin.words(NAME, VALUE, ...) takes the flags of `dmin list`, with
%   underscores, as pairs or in a struct. Positions count from 1.
%
%   W takes a byte for each bit, so give 'limit' where there may be millions
%   of words. S.complete is false if the limit held some back.
%
%     W = dmin.words('n', 16, 'info', [4 6 11], 'limit', 2);
%     find(W(1, :))
%
%   See also dmin.count.
options = dmin.internal.options(varargin, {'output', 'o', 'format', 'resume', 'force'});
[folder, cleanup] = dmin.internal.scratch(); %#ok<ASGLU>
options.output = fullfile(folder, 'words.npy');
% Only this format states a word's length, which for a message is neither n nor k.
options.format = 'npy';
summary = dmin.internal.call({'list'}, options, folder);

file = fopen(options.output, 'r');
closing = onCleanup(@() fclose(file));
start = fread(file, [1 10], 'uint8');
header = fread(file, [1, start(9) + 256 * start(10)], 'uint8=>char');
shape = str2double(regexp(header, '\((\d+), (\d+)\)', 'tokens', 'once'));
bits = reshape(fread(file, Inf, '*uint8') ~= 0, shape(2), shape(1)).';
clear closing % Windows cannot remove an open file.
end
