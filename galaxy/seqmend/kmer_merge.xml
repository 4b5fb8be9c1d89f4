<tool id="seqmend_kmer_merge" name="seqmend kmer-merge" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>pools the k-mer counts of several libraries</description>
    <macros>
        <import>macros.xml</import>
    </macros>
    <expand macro="requirements"/>
    <command><![CDATA[
        #for $number, $dataset in enumerate($counts, 1)
            ln -s '$dataset' 'counts_$number' &&
        #end for
        seqmend kmer-merge
        #for $number, $dataset in enumerate($counts, 1)
            'counts_$number'
        #end for
        --output index
        #if str($min_count)
            --min-count $min_count
        #end if
        @HISTOGRAM@
        @STATISTICS@
        @RESOURCES@
    ]]></command>
    <inputs>
        <param name="counts" type="data" format="binary" multiple="true" label="kmers indexes" help="From seqmend kmer-count, with the same k-mer size."/>
        <param argument="--min-count" type="integer" optional="true" min="1" max="65535" label="Keep k-mers seen at least this often" help="Leave empty to keep all that the indexes hold."/>
        <expand macro="counts_extras"/>
    </inputs>
    <outputs>
        <expand macro="counts_outputs"/>
    </outputs>
    <tests>
        <test expect_num_outputs="2">
            <param name="counts" value="sample.kmers" ftype="binary"/>
            <param name="min_count" value="3"/>
            <expand macro="test_extras" extras="statistics"/>
            <expand macro="assert_index" kind="kmers"/>
            <expand macro="assert_text" name="statistics" ftype="json" text="&quot;min_count&quot;: 3"/>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Adds up the counts of several libraries into one **kmers index**. An index of one strain erases the variants of another,
but a pooled index keeps those of both, and a thin library gains from the others.

The sum is exact if each library was counted with *Keep k-mers seen at least this often* set to 1.

@HELP_STEPS@
    ]]></help>
    <expand macro="citations"/>
</tool>
