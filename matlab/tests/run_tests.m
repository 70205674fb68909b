% The package's tests, for Octave: octave --no-gui --quiet --norc matlab/tests/run_tests.m
1; % Makes this a script, whose functions Octave needs before their use.

function options = pac()
options = struct('n', 128, 'k', 64, 'construction', 'rm', 'conv', '1011011');
end

function count = count_of(varargin)
result = dmin.count(varargin{:});
count = result.count;
end

function fails(identifier, text, call)
try
    call();
catch failure
    assert(failure.identifier, identifier);
    assert(~isempty(strfind(failure.message, text)), 'unexpected message: %s', failure.message);
    return
end
error('no error from %s', func2str(call));
end

function refused(text, varargin)
fails('dmin:invalidInput', text, @() dmin.count(varargin{:}));
end

function put(path, text)
file = fopen(path, 'w');
fwrite(file, text);
fclose(file);
end

function G = transform(n)
G = 1;
while size(G, 1) < n
    G = kron(G, [1 0; 1 1]);
end
end

function result = from_stand_in(json, status, call)
% For results that the real command gives only when it happens to be slow.
binary = getenv('DMIN_BINARY');
restore = onCleanup(@() setenv('DMIN_BINARY', binary));
put('answer', json);
put('stand-in', sprintf('#!/bin/sh\nprintf "%%s\\n" "$@" >given\ncat answer\nexit %d\n', status));
system('chmod +x stand-in');
setenv('DMIN_BINARY', './stand-in');
result = call();
end

function test_counts()
r = dmin.count(pac());
assert({r.d_min, r.count, r.count_digits}, {16, 3120, '3120'});
assert(r.spectrum, struct('weight', 16, 'count', 3120, 'count_digits', {{'3120'}}));
assert(count_of(pac(), 'conv', [1 1 0 1 1 0 1], 'dual', false), 10264);
assert(count_of('nr', 'uplink', 'k', 64, 'e', 128), 6);
assert(count_of('n', 23, 'cyclic', [1 1 0 0 0 1 1 1 0 1 0 1], 'extend', true), 759);
r = dmin.count(pac(), 'max_weight', 2, 'by_coset', true);
assert(isempty([r.cosets.i]));
assert({size(r.spectrum.weight), size(r.spectrum.count), size(r.spectrum.count_digits)}, {[0 1], [0 1], [0 1]});
end

function test_large_counts_keep_their_digits()
r = dmin.count('n', 64, 'frozen', [], 'max_weight', 'all');
assert(r.spectrum.weight, (1:64).');
assert(r.spectrum.count_digits{32}, '1832624140942590534'); % C(64, 32)
assert(r.spectrum.count(32), 1832624140942590534);
r = from_stand_in(['{"count":"1' repmat('0', 1, 400) '"}'], 0, @() dmin.count());
assert({r.count, numel(r.count_digits)}, {Inf, 401});
refused('rounded', pac(), 'better_than', [16 2^60]);
winner = dmin.count(pac(), 'better_than', [16 3121]);
loser = dmin.count(pac(), 'better_than', [16 3120]);
assert({winner.better, winner.count, loser.better, loser.count}, {true, 3120, false, NaN});
end

function test_positions_count_from_one()
r = dmin.count('n', 16, 'info', [4; 6; 11], 'by_coset', true);
assert([r.cosets.i; r.cosets.count], [4 6 11; 3 1 1]);
r = dmin.count('n', 8, 'info', 4, 'distance_only', true);
assert({r.word, r.count, r.count_digits}, {1:4, NaN, ''});
r = dmin.count('n', 8, 'info', 3, 'one_based', false, 'distance_only', true);
assert(r.word, 1:4);
for same = {{'frozen', [1 2 3 5]}, {'reliability', [1 2 3 5 4 6 7 8], 'k', 4}, ...
            {'info_mask', logical([0 0 0 1 0 1 1 1])}, {'info', uint8([4 6 7 8]), 'puncture', []}, ...
            {'info', '4,6-8', 'one_based', true}, {'scores', 1 + eps * [0 1 2 4 3 5 6 7], 'k', 4}}
    r = dmin.count('n', 8, same{1}{:});
    assert([r.d_min, r.count], [4 14]);
end
assert(dmin.words('n', 8, 'info', 4, 'puncture', 4), logical([1 1 1 0 0 0 0]));
assert(dmin.words('n', 8, 'info', 4, 'repeat', [4 5]), logical([1 1 1 1 0 0 0 0 1 0]));
assert(dmin.words('n', 8, 'info', [4 8], 'shorten', 8), logical([1 1 1 1 0 0 0]));
assert(find(dmin.words('n', 8, 'info', 4, 'constraints', {6, 4; 7, []}, 'of', 'input')), [4 6]);
refused('holds 0', 'n', 8, 'info', [0 7]);
end

function test_files_say_how_they_count()
put('sets', sprintf('3 5 6 7\n4 5 6 7\n'));
refused('one_based', 'n', 8, 'info', '@sets', 'row', 1);
assert(count_of('n', 8, 'info', '@sets', 'row', 1, 'one_based', false), 14);
refused('from 1', 'n', 8, 'info', '@sets', 'row', 0, 'one_based', false);
end

function test_large_arrays_and_matrices()
weights = sum(dec2bin(0:2^16 - 1) == '1', 2);
% Inline, these positions would pass the 128 KiB that Linux allows an argument.
r = dmin.count('n', 2^16, 'frozen', find(weights < 15));
assert([r.k, r.d_min, r.count], [17, 2^15, 2^17 - 2]);
G = transform(128);
heavy = sum(G, 2) >= 16;
for same = {{'info_mask', heavy}, {'frozen_mask', sparse(~heavy)}, {'generator', G(heavy, :)}, ...
            {'generator', G(heavy, :) == 1}, {'parity_check', sparse(G(heavy, :))}, ...
            {'scores', sum(G, 2) * 1e-300 + (1:128).' * 1e-305, 'k', 64}}
    assert(count_of(same{1}{:}), 94488); % RM(3,7), which is its own dual
end
assert(dmin.words('generator', [1 0 1 0 0]), logical([1 0 1 0 0]));
refused('0 and 1', 'generator', [1 2 1]);
end

function test_words()
[W, summary] = dmin.words(pac());
assert(islogical(W) && summary.complete && all(sum(W, 2) == 16));
assert(size(unique(W, 'rows')), [3120 128]);
assert(mod(dmin.words(pac(), 'of', 'input') * transform(128), 2) == 1, W);
[first, summary] = dmin.words(pac(), 'limit', 3);
assert({first, summary.complete, summary.words}, {W(1:3, :), false, 3});
assert(dmin.words(pac(), 'max_weight', 2), false(0, 128));
assert(dmin.words('n', 8, 'info', 8, 'of', 'message'), true);
assert(size(dmin.words('n', 8, 'info', [4 6 7 8], 'shorten', 8, 'of', 'message')), [7 4]);
fails('dmin:invalidInput', 'format', @() dmin.words(pac(), 'format', 'bits'));
end

function test_fer()
warning('off', 'dmin:warning', 'local');
r = dmin.fer(pac(), 'ebn0', 3.123456789);
assert(r.points.estimate, 3120 * erfc(sqrt(8 * 10^0.3123456789)) / 2, -1e-9);
code = struct('n', 8, 'info', [4 6 7 8]);
r = dmin.fer(code, 'ebn0', [-3; 4], 'simulate', true, 'seed', intmax('uint64'), 'target', 1e-2);
assert([r.points.ebn0; r.points.errors], [-3 4; 100 100]);
assert([r.points.estimate_out_of_range], [true false]);
assert(size([r.points.normal_approximation]), [1 2]);
assert(size(vertcat(r.points.interval)), [2 2]);
assert({r.seed, r.crossings.target}, {intmax('uint64'), 1e-2});
r = dmin.fer(code, 'constraints', {}, 'target', 1e-2);
assert(isempty([r.points.ebn0]) && r.count == 14);
put('codes', sprintf('{"name":"a","n":8,"info":[3,5,6,7]}\n{"n":8,"info":[7],"conv":"11"}\n'));
r = dmin.fer('codes', 'codes', 'ebn0', 3);
assert([r.codes.count], [14 1]);
end

function test_rankings()
code = struct('n', 32, 'k', 12, 'construction', 'nr');
r = dmin.design('crc', code, 'degree', 3, 'top', 1);
assert({r.results.crc, r.results.count}, {'0xB', 47});
r = dmin.design('conv', code, 'k', 16, 'construction', 'rm', 'degree', 3);
assert({size(r.results), r.results(1).conv, r.results(1).count}, {[1 4], '1011', 364});
start = [14:16, 20, 22:24, 26:32];
for same = {{code, 'k', 14}, {'n', 32, 'info', start}, {'n', 32, 'info', start - 1, 'one_based', false}}
    r = dmin.design('profile', same{1}{:}, 'swaps', 1);
    assert({r.results.info}, {[12, start(start ~= 26)], start});
    swaps = [r.results.swap];
    assert([swaps.removed; swaps.added], [26 NaN; 12 NaN]);
end
end

function test_a_designed_code_reads_back()
for given = {{'n', 12, 'k', 6}, {'n', 8, 'k', 1}, {'n', 28, 'k', 7}, {'n', 12, 'k', 6, 'output', 'code.mpec'}}
    best = dmin.design('code', given{1}{:}, 'list_size', 2, 'ebn0', 2, 'steps', 4);
    r = dmin.fer(best.choice, 'ebn0', 2, 'simulate', true, 'list_size', 2, 'no_estimate', true);
    assert(r.points.frames, best.frames);
    r = dmin.count(best.choice);
    assert([r.n, r.k, r.d_min, r.count], [best.n, best.k, best.d_min, best.count]);
end
warning('error', 'dmin:partialReport', 'local');
fails('dmin:partialReport', 'report', @() from_stand_in('{"file":"code.mpec","simulation_partial":true}', 0, ...
      @() dmin.design('code')));
end

function test_unknown_flags_pass_through()
r = from_stand_in('{"better":false,"d_min":null,"count":null,"spectrum":{}}', 0, ...
                  @() dmin.count('better_than', [16 3120], 'some_figure', 0.1 + 0.2));
assert({r.better, r.d_min, r.count}, {false, NaN, NaN});
assert(fileread('given'), sprintf('count\n--json\n--better-than=16,3120\n--some-figure=0.30000000000000004\n'));
end

function test_errors_and_warnings()
refused('power of two', 'n', 63, 'k', 3, 'construction', 'pw');
refused('--no-such', pac(), 'no_such', 1);
refused('empty', 'n', 8, 'info', []);
refused('a value for each', pac(), 'dual');
refused('find', 'n', 4, 'info', logical([0 0 0 1]));
refused('positions', 'n', 8, 'info', [3 -5]);
refused('vector', 'n', 8, 'info', [4 6; 7 8]);
refused('readings', pac(), 'crc', 11);
refused('cell array', 'n', 8, 'constraints', [5 2 4]);
fails('dmin:invalidInput', 'first argument', @() dmin.design('--help'));
% No machine finishes these.
hard = struct('n', 1024, 'k', 512, 'construction', 'rm', 'conv', '1011011', 'timeout', 0.2);
fails('dmin:partial', 'time ran out', @() dmin.count(hard, 'max_weight', 200));
fails('dmin:partial', 'time ran out', @() dmin.words(hard, 'max_weight', 200, 'timeout', 0.05));
fails('dmin:partial', 'time ran out', @() dmin.fer(hard, 'ebn0', 30, 'simulate', true, 'max_frames', 1e15));
fails('dmin:failed', 'status 1', @() from_stand_in('{"count":"5"}', 1, @() dmin.count()));
fails('dmin:failed', 'no result', @() from_stand_in('', 0, @() dmin.count()));
fails('dmin:warning', 'looks inverted', @() dmin.count('n', 16, 'info', [2 3 4]));
binary = getenv('DMIN_BINARY');
restore = onCleanup(@() setenv('DMIN_BINARY', binary));
setenv('DMIN_BINARY', './missing');
fails('dmin:notFound', 'DMIN_BINARY', @() dmin.count(pac()));
end

function test_arguments_stay_data()
binary = getenv('DMIN_BINARY');
temporary = getenv('TMPDIR');
restore = {onCleanup(@() setenv('DMIN_BINARY', binary)), onCleanup(@() setenv('TMPDIR', temporary))};
for odd = {'a b', 'it''s', '"q"', '$(touch ran)', '`touch ran`', ';touch ran;', ''';touch ran;''', ...
           '--dual', '-', 'ü码', '%s\n*!', sprintf('a\ntouch ran\n')}
    name = odd{1};
    put(['./' name '.txt'], '3 5 6 7');
    assert(count_of('n', 8, 'info', ['@' name '.txt'], 'one_based', false), 14);
    dmin.count('n', 8, 'info', 8, 'plot', [name '.svg']);
    assert(~isempty(fileread(['./' name '.svg'])));
    refused('--construction', pac(), 'construction', name);
    refused('not a flag', pac(), name, true);

    folder = [pwd() '/' name];
    mkdir(folder);
    symlink(binary, [folder '/dmin']);
    setenv('DMIN_BINARY', [folder '/dmin']);
    setenv('TMPDIR', folder);
    assert(dmin.words('generator', [1 1 0]), logical([1 1 0]));
    assert(readdir(folder), {'.'; '..'; 'dmin'});
end
assert(~exist('ran', 'file'));
refused('ü码', 'generator', '@ü码.missing');
refused('character 0', pac(), 'conv', char([49 0 49]));
end

function test_quoting_for_windows()
assert(dmin.internal.quote('C:\a b&c^\', true), '"C:\a b&c^\\"');
for text = {'a"b', '%PATH%', '!x!', sprintf('a\nb')}
    fails('dmin:invalidInput', 'Windows', @() dmin.internal.quote(text{1}, true));
end
end

function test_the_manual()
warning('off', 'dmin:warning', 'local');
page = fileread(fullfile(fileparts(which('dmin.count')), '..', '..', 'docs', 'matlab.md'));
examples = regexp(page, '```matlab\n(.*?)```', 'tokens');
assert(numel(examples) > 0);
for example = examples
    eval(example{1}{1});
end
end

script = [mfilename('fullpath') '.m'];
addpath(fileparts(fileparts(script)));
binary = getenv('DMIN_BINARY');
if isempty(binary)
    binary = file_in_path(getenv('PATH'), 'dmin');
end
assert(~isempty(binary), 'put dmin on the PATH, or its path in DMIN_BINARY');
setenv('DMIN_BINARY', make_absolute_filename(binary));
[folder, cleanup] = dmin.internal.scratch();
cd(folder);
mkdir('temporary');
setenv('TMPDIR', fullfile(folder, 'temporary'));
warning('error', 'dmin:warning'); % So that one which no test expects fails it.

failures = 0;
for name = regexp(fileread(script), '(?<=^function )test_\w+', 'match', 'lineanchors')
    try
        feval(name{1});
        assert(numel(readdir('temporary')) == 2, 'temporary files are left');
        fprintf('ok      %s\n', name{1});
    catch failure
        failures = failures + 1;
        lines = [failure.stack(strcmp({failure.stack.name}, name{1})).line];
        fprintf('FAILED  %s, line %d: %s\n', name{1}, lines, failure.message);
    end
end
cd('..');
clear cleanup
exit(double(failures > 0));
